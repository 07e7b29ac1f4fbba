"""Where the writers can write, and what they leave as it was."""

import contextlib
import os
import shutil
import socket
import stat
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import setfourier as sf
from setfourier._files import destinations
from tools import run_command, run_python

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's devices and owners")

CSV = b"0,value\n0,1\n1,2\n"
OLD = b"what was there before, which is longer\n"
NOBODY = 65534
IS_ROOT = sys.platform == "linux" and os.geteuid() == 0
root_only = pytest.mark.skipif(not IS_ROOT, reason="only root can give files away")


def write(path):
    sf.write_table(path, [1, 2])


@pytest.fixture
def file():
    """An old file that anyone may write, in a folder of its own that anyone may reach and write."""
    folder = Path(tempfile.mkdtemp())
    folder.chmod(0o777)
    path = folder / "table"
    write(path)  # Imports all that is needed, which another user might not be able to read.
    path.write_bytes(OLD)
    path.chmod(0o666)
    yield path
    folder.chmod(0o777)
    drafts = list(folder.glob(".*"))
    shutil.rmtree(folder)
    assert not drafts


@contextlib.contextmanager
def without_privileges():
    if IS_ROOT:
        os.seteuid(NOBODY)
    try:
        yield
    finally:
        os.seteuid(os.getuid())


def identity(path):
    status = path.stat()
    return status.st_uid, status.st_gid, stat.S_IMODE(status.st_mode)


@pytest.mark.parametrize(("mode", "kept"), [("ab", OLD), ("wb", b"")])
def test_redirected_output_keeps_its_order(file, mode, kept):
    names = ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1", "/proc/thread-self/fd/1", "/dev/stderr"]
    link = file.with_name("link")
    link.symlink_to("/dev/stdout")
    code = (
        "import sys, setfourier as sf\n"
        "for name in sys.argv[1:]: print('before'); sf.write_table(name, [1, 2]); print('after')"
    )
    with file.open(mode) as output:
        command = [sys.executable, "-E", "-c", code, *names, link]
        subprocess.run(command, stdout=output, stderr=output, check=True, timeout=120)
    assert file.read_bytes() == kept + (b"before\n" + CSV + b"after\n") * 6


def test_the_descriptor_of_another_process_is_appended_to(file):
    with file.open("ab") as output:
        name = f"/proc/{os.getpid()}/fd/{output.fileno()}"
        run_python(f"import setfourier as sf; sf.write_table('{name}', [1, 2])")
    assert file.read_bytes() == OLD + CSV


@pytest.mark.parametrize("mode", ["ab", "wb"])
def test_save_to_a_descriptor_loads_back(file, mode):
    with file.open(mode) as output:
        sf.save(f"/dev/fd/{output.fileno()}", sf.Table([3, 4]))
    assert sf.load(file).values.tolist() == [3, 4]
    assert file.read_bytes().startswith(OLD if mode == "ab" else b"PK")


def test_a_descriptor_that_is_not_for_writing_is_refused(file):
    with file.open("rb") as source, pytest.raises(OSError, match="/dev/fd/"):
        write(f"/dev/fd/{source.fileno()}")
    assert file.read_bytes() == OLD


@pytest.mark.parametrize("kind", ["pipe", "non-blocking pipe", "socket", "fifo"])
def test_save_through_a_pipe_loads_back(file, kind):
    values = np.arange(2**17)
    if kind == "fifo":
        os.mkfifo(path := file.with_name("fifo"))
        reader = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        writer = os.open(path, os.O_WRONLY)
        os.set_blocking(reader, True)
    else:
        ends = [end.detach() for end in socket.socketpair()] if kind == "socket" else os.pipe()
        reader, writer = ends
        os.set_blocking(writer, kind != "non-blocking pipe")
        path = f"/dev/fd/{writer}"
    with open(reader, "rb") as source, ThreadPoolExecutor(1) as pool:
        received = pool.submit(source.read)
        try:
            sf.save(path, sf.Table(values))
        finally:
            os.close(writer)
        file.write_bytes(received.result())
    assert np.array_equal(sf.load(file).values, values)


def test_devices():
    sf.save(os.devnull, sf.Table(np.arange(2**12)))
    with pytest.raises(OSError, match=r"No space.*/dev/full"):
        write("/dev/full")


@pytest.mark.parametrize("user", [contextlib.nullcontext, without_privileges])
def test_a_read_only_file_is_refused(file, user):
    file.chmod(0o444)
    with user(), pytest.raises(PermissionError, match=r"read-only.*table"):
        write(file)
    assert file.read_bytes() == OLD


@root_only
def test_a_file_that_only_its_owner_may_write_is_refused_at_once(file):
    file.chmod(0o644)
    with without_privileges(), pytest.raises(PermissionError), destinations.replacing(file):
        pytest.fail("the work was begun")
    assert file.read_bytes() == OLD


@root_only
def test_root_keeps_owner_group_and_mode_and_still_replaces_atomically(file):
    os.chown(file, 1234, 5678)
    file.chmod(0o640)
    with file.open("rb") as reader:
        write(file)
        assert reader.read() == OLD
    assert (file.read_bytes(), identity(file)) == (CSV, (1234, 5678, 0o640))


@pytest.mark.parametrize("folder_mode", [0o777, 0o1777, 0o555])
@pytest.mark.parametrize("old", [OLD, b"short"])
def test_a_writable_file_keeps_its_owner_in_any_folder(file, folder_mode, old):
    file.write_bytes(old)
    file.parent.chmod(folder_mode)
    before = identity(file)
    with without_privileges():
        write(file)
    assert (file.read_bytes(), identity(file)) == (CSV, before)


def test_a_new_file_in_a_read_only_folder_is_refused(file):
    file.parent.chmod(0o555)
    with without_privileges(), pytest.raises(PermissionError, match="new'"):
        write(file.with_name("new"))


def test_a_new_file_has_the_usual_mode_and_a_draft_is_private(file):
    (usual := file.with_name("usual")).touch()
    write(new := file.with_name("new"))
    assert identity(new) == identity(usual)
    file.chmod(0o600)
    with destinations.replacing(file) as draft:
        assert stat.S_IMODE(os.fstat(draft.fileno()).st_mode) == 0o600


def test_extended_attributes_are_kept(file):
    try:
        os.setxattr(file, "user.origin", b"the lab")
    except OSError:
        pytest.skip("the file system has no extended attributes")
    write(file)
    assert os.getxattr(file, "user.origin") == b"the lab"


def test_hard_links_stay_one_file(file):
    os.link(file, other := file.with_name("other"))
    write(file)
    assert other.read_bytes() == file.read_bytes() == CSV
    done = run_command("spectrum", file, "--model=1", "--output", other, check=False)
    assert "different files" in done.stderr


@pytest.mark.parametrize("folder_mode", [0o777, 0o555])
def test_a_failure_leaves_a_file_that_cannot_be_renamed_over(file, folder_mode):
    def fail_half_way():
        with destinations.replacing(file) as draft:
            draft.write(b"half")
            raise KeyboardInterrupt

    file.parent.chmod(folder_mode)
    with without_privileges(), pytest.raises(KeyboardInterrupt):
        fail_half_way()
    assert file.read_bytes() == OLD


def test_a_full_disk_leaves_a_file_that_is_written_in_place(file):
    # A limit on file sizes, set once the draft is whole, stands for a disk with no more room.
    os.link(file, file.with_name("other"))
    run_python(f"""
        import pytest, resource
        from setfourier._files import destinations
        with pytest.raises(OSError, match="too large"), destinations.replacing("{file}") as draft:
            draft.write(bytes(10**5))
            draft.flush()
            resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
    """)
    assert file.read_bytes() == OLD


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_the_command_draws_into_a_descriptor(file, suffix, start):
    write(table := file.with_name("table.csv"))
    (link := file.with_name(f"plot.{suffix}")).symlink_to("/dev/stderr")
    with file.open("ab") as output:
        command = [sys.executable, "-m", "setfourier", "spectrum", table, "--model=1"]
        command += ["--plot", link]
        subprocess.run(command, stdout=subprocess.DEVNULL, stderr=output, check=True, timeout=120)
    assert file.read_bytes().startswith(OLD)
    assert start in file.read_bytes()


def drafts_beside(path):
    return sorted(path.parent.glob(".*partial"))


def abandoned_draft(path):
    """What a writer leaves if it is killed: its draft, with no lock on it."""
    with destinations.replacing(path) as draft:
        os.link(draft.name, kept := path.with_name("kept"))
    return kept.rename(draft.name)


def test_a_draft_is_removed_once_its_writer_is_killed(file):
    code = (
        "import sys; from setfourier._files import destinations\n"
        "with destinations.replacing(sys.argv[1]) as draft: print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, file], **pipes) as writer:
        writer.stdout.readline()
        (draft,) = drafts_beside(file)
        os.utime(draft, (0, 0))
        write(file)
        assert draft.exists()
        writer.kill()
    write(file.with_name("another name"))
    assert not draft.exists()


def test_a_write_in_this_process_keeps_its_draft_to_the_end(file, monkeypatch):
    def write_meanwhile(*arguments, renamed=destinations._renamed_in_disguise):
        write(file.with_name("new"))
        return renamed(*arguments)

    with destinations.replacing(file) as draft:
        draft.write(b"outer")
        write(file)
        monkeypatch.setattr(destinations, "_renamed_in_disguise", write_meanwhile)
    assert file.read_bytes() == b"outer"


def test_a_draft_that_is_taken_before_its_lock_is_made_again(file, monkeypatch):
    import fcntl

    def late_lock(*arguments):
        monkeypatch.undo()
        write(file.with_name("new"))
        fcntl.flock(*arguments)

    monkeypatch.setattr(fcntl, "flock", late_lock)
    write(file)
    assert file.read_bytes() == CSV


def test_files_that_are_not_our_drafts_stay(tmp_path):
    link = abandoned_draft(tmp_path / "table")
    link.unlink()
    link.symlink_to("table")
    for name in (".table.partial", ".table.0123abcd.partial", "table.setfourier.partial"):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (0, 0))
    before = sorted(tmp_path.iterdir())
    write(tmp_path / "table")
    assert sorted(tmp_path.iterdir()) == before


@root_only
def test_the_draft_of_another_user_stays(tmp_path):
    os.chown(draft := abandoned_draft(tmp_path / "table"), NOBODY, NOBODY)
    write(tmp_path / "table")
    assert draft.exists()


def test_the_draft_of_another_machine_stays_for_a_day(file, monkeypatch):
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(destinations.drafts, "_machine", lambda: "0" * 8)
        draft = abandoned_draft(file.with_name("new"))
    write(file)
    assert draft.exists()
    os.utime(draft, (0, draft.stat().st_mtime - 25 * 3600))
    write(file)
    assert not draft.exists()


def test_a_large_folder_is_cleared_within_a_few_writes(file):
    for number in range(600):
        file.with_name(str(number)).touch()
    draft = abandoned_draft(file.with_name("new"))
    for _ in range(3):
        write(file)
    assert not draft.exists()
