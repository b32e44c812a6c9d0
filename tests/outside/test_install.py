"""Each way to install gives a working program. Nothing is installed outside a temporary folder."""

import os
import re
import shutil
import stat
import subprocess
import tempfile
from pathlib import Path

import pytest

from station import PATIENCE, program, wait_for

CHECKOUT = Path(__file__).parents[2]
UNITS = ["radiomux.service", "radiomux@.service"]


def run(*command: str | Path, **variables: str) -> str:
    """Return all the output of a command that must succeed."""
    done = subprocess.run(
        command,
        cwd=CHECKOUT,
        env=os.environ | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


@pytest.fixture(scope="module")
def package(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("package")
    run("packaging/deb/build", "--binary", os.environ["RADIOMUX"], "--output", folder)
    [built] = folder.iterdir()
    return built


@pytest.fixture(scope="module")
def root(package: Path) -> Path:
    """The package, unpacked."""
    run("dpkg-deb", "--raw-extract", package, folder := package.with_name("root"))
    return folder


def assert_runs_the_demo(binary: Path, folder: Path) -> None:
    anywhere = ["--listen", "tcp://127.0.0.1:0", "--http", "off"]
    command = ["env", "--chdir", str(folder), str(binary), "demo", *anywhere]
    with program(folder / "demo.log", command, {"TMPDIR": str(folder)}) as demo:
        wait_for("the link", lambda: "link up" in demo.output.read_text())
        address = demo.wait_for_line("  tcp://")
        replies = run(binary, "send", "--timeout", f"{PATIENCE}s", address, "IRT")
        assert "4050" in replies.splitlines()


def test_the_package_runs_the_demo(root: Path, tmp_path: Path) -> None:
    assert_runs_the_demo(root / "usr/bin/radiomux", tmp_path)


def cargo_install(folder: Path, target: Path, *source: str) -> str:
    folders = ["--root", str(folder), "--target-dir", str(target)]
    return run("cargo", "install", "--debug", "--locked", "--color", "never", *folders, *source)


def test_cargo_install_from_the_path_runs_the_demo(tmp_path: Path) -> None:
    cargo_install(tmp_path, Path(os.environ["RADIOMUX"]).parents[1], "--path", ".")
    assert_runs_the_demo(tmp_path / "bin/radiomux", tmp_path)


def test_cargo_install_from_git_runs_the_demo(tmp_path: Path) -> None:
    # Only the dependencies are lent: cargo would take the working tree's build for the commit's.
    built = Path(os.environ["RADIOMUX"]).parent
    with tempfile.TemporaryDirectory(dir=built.parent) as target:
        ours = shutil.ignore_patterns("*radiomux*", "incremental")
        shutil.copytree(built, Path(target, "debug"), ignore=ours)
        log = cargo_install(tmp_path, Path(target), "--git", CHECKOUT.as_uri(), "radiomux")
    assert "Compiling radiomux" in log
    assert_runs_the_demo(tmp_path / "bin/radiomux", tmp_path)


def test_the_package_holds_what_an_operator_needs(root: Path) -> None:
    sources = [*CHECKOUT.glob("config/**/*"), *CHECKOUT.glob("docs/*"), *CHECKOUT.glob("LICENSE*")]
    expected = [
        *(f"usr/lib/systemd/system/{unit}" for unit in UNITS),
        *(f"usr/share/doc/radiomux/{path.relative_to(CHECKOUT)}" for path in sources),
        "usr/lib/systemd/system-generators/radiomux",
        "usr/lib/sysusers.d/radiomux.conf",
        "usr/share/doc/radiomux/copyright",
        "usr/share/fish/vendor_completions.d/radiomux.fish",
        "usr/share/zsh/vendor-completions/_radiomux",
    ]
    assert [path for path in expected if not (root / path).exists()] == []
    assert re.search(r"^Depends: libc6 \(>= ", (root / "DEBIAN/control").read_text(), re.MULTILINE)


def test_the_settings_are_valid_private_and_kept_by_an_upgrade(root: Path) -> None:
    settings = root / "etc/radiomux/radiomux.toml"
    run(root / "usr/bin/radiomux", "check", "--config", settings)
    assert stat.filemode(settings.stat().st_mode) == "-rw-r-----"
    assert stat.filemode(settings.with_name("credentials").stat().st_mode) == "drwx------"
    assert (root / "DEBIAN/conffiles").read_text() == "/etc/radiomux/radiomux.toml\n"


def test_every_command_has_a_man_page_that_renders(root: Path) -> None:
    def man(page: str) -> str:
        text = run("man", "--warnings", page, MANPATH=str(root / "usr/share/man"), LC_ALL="C")
        assert "troff:" not in text
        return " ".join(text.split())

    listing = run(root / "usr/bin/radiomux", "--help").split("Commands:\n")[1].split("\n\n")[0]
    commands = set(re.findall(r"^  (\w+)", listing, re.MULTILINE)) - {"help"}
    assert commands >= {"run", "demo"}
    for command in commands:
        assert f"radiomux {command}" in man(f"radiomux-{command}")
    assert "--config" in man("radiomux-run")
    assert "/etc/radiomux/radiomux.toml" in man("radiomux")


def test_bash_completes_a_flag(root: Path) -> None:
    script = """
        source "$0/usr/share/bash-completion/completions/radiomux"
        COMP_WORDS=(radiomux run --conf) COMP_CWORD=2
        _radiomux radiomux --conf run
        echo "${COMPREPLY[@]}"
    """
    assert run("bash", "-c", script, root) == "--config\n"


@pytest.mark.parametrize("name", UNITS)
def test_systemd_finds_no_fault_in_a_unit(name: str, root: Path, tmp_path: Path) -> None:
    # systemd looks for the program in the system's folders only.
    text = (root / "usr/lib/systemd/system" / name).read_text()
    unit = tmp_path / name
    unit.write_text(re.sub(r"(?m)^(Exec\w+=)", rf"\1{root}/usr/bin/", text))
    assert run("systemd-analyze", "verify", unit, MANPATH=str(root / "usr/share/man")) == ""
    # The threshold is in tenths.
    run("systemd-analyze", "security", "--offline=true", "--threshold=25", unit)
