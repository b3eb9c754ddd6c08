"""What `gridbeat check` says of the ways in."""

from controller.site.operator import OFF, Address, OperatorSettings, is_loopback


def describe_operator(settings: OperatorSettings) -> list[str]:
    lines = []
    if settings.http != OFF:
        lines.append(f"Page and API: {'https' if settings.tls else 'http'}://{settings.http}")
    if mqtt := settings.mqtt:
        lines.append(f"MQTT: {mqtt.broker}, {'with' if mqtt.commands else 'without'} commands.")
    if modbus := settings.modbus:
        rights = "takes writes" if modbus.write else "read-only"
        lines.append(f"Modbus server: {modbus.listen}, unit {modbus.unit}, {rights}.")
    return lines


def operator_warnings(settings: OperatorSettings) -> list[str]:
    found, mqtt, modbus = [], settings.mqtt, settings.modbus
    if settings.http != OFF and _is_remote(settings.http) and not settings.tls:
        found.append("The page's token crosses the network in the clear. Set operator.tls.")
    if mqtt and (mqtt.username or mqtt.commands) and _is_remote(mqtt.broker) and not mqtt.tls:
        found.append("MQTT's password and commands travel in the clear. Set operator.mqtt.tls.")
    if modbus and modbus.write and _is_remote(modbus.listen) and not modbus.writers:
        found.append(
            f"Whoever reaches {modbus.listen} can move power. List operator.modbus.writers."
        )
    return found


def _is_remote(address: str) -> bool:
    return not is_loopback(Address.parse(address).host)
