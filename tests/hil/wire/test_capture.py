import shutil
import subprocess

import pytest

from tests.bench import gridbeat_hil


def test_tshark_decodes_every_frame_of_a_mixed_run(tmp_path):
    if not shutil.which("tshark"):
        pytest.skip("tshark is not installed")
    refusal = "faults=[{at: 10s, for: 4s, target: battery.bms, kind: exception}]"
    options = ["--duration=30s", "--set=expect={}", "--set", refusal, "--capture=new/run.pcap"]
    assert gridbeat_hil("run", "regd", *options, cwd=tmp_path).returncode == 0

    def frames(wanted):
        command = ["tshark", "-r", tmp_path / "new/run.pcap", "-o", "mbrtu.crc_verification:TRUE"]
        done = subprocess.run([*command, "-Y", wanted], capture_output=True, text=True, check=True)
        return done.stdout.splitlines()

    every = frames("frame")
    assert not frames("_ws.malformed or _ws.expert.severity >= warning or not modbus")
    for protocol in ("Modbus/TCP", "Modbus RTU"):
        queries, replies = (
            sum(protocol in f and way in f for f in every) for way in ("Query:", "Response:")
        )
        assert queries == replies >= 2 * 15  # two devices or more, in each of 15 ticks
    assert any("Exception returned" in frame for frame in every)
