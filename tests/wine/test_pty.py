"""A pty endpoint of Linux's radiomux, as the COM1 of a Windows program."""

from pathlib import Path

from wine import Wine

from station import start_station, wait_for


def test_a_windows_program_on_a_pty(wine: Wine, tmp_path: Path) -> None:
    endpoint = f"[endpoints.wine]\nlisten = 'pty:{wine.folder}/COM1'\nkeep_framing = true"
    with start_station(tmp_path, endpoint) as station:

        def logged(event: str) -> int:
            return station.proxy.output.read_text().count(f"client {event} endpoint=wine")

        try:
            print(wine.output(wine.compile("com1.c", "com1.exe")))
            # Wine's server holds a program's descriptors, and is still running.
            wait_for("every session's end", lambda: logged("connected") == logged("disconnected"))
            assert logged("connected") > 1
        finally:
            (wine.folder / "COM1").unlink()
