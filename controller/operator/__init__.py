"""The operator process: the page, REST, metrics, MQTT and the Modbus server."""
