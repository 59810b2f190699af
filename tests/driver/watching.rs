//! `--watch`.

use std::fs;

use crate::live::Live;
use crate::support::*;

fn square(side: u32) -> Vec<u8> {
    tiny_skia::Pixmap::new(side, side).unwrap().encode_png().unwrap()
}

#[test]
fn the_output_follows_the_source_its_includes_and_its_pictures() {
    if !have("groff") {
        return;
    }
    let folder = Folder::new();
    fs::create_dir(folder.path("parts")).unwrap();
    folder.write("a.ms", ".LP\nalpha\n.so parts/b.ms\n.PDFPIC c.png 1i\n");
    folder.write("parts/b.ms", "beta\n").write("c.png", square(11));
    let live = Live::start(&folder.path(""), "--watch --uncompressed a.ms");
    live.err.until("wrote a.pdf (1 page)");
    has(folder.read("a.pdf"), "/Width 11");

    // In place, as echo saves.
    fs::write(folder.path("parts/b.ms"), "beta\n.bp\ngamma\n").unwrap();
    live.err.until("wrote a.pdf (2 pages)");
    // By renaming a new file over the old.
    folder.write("c.png", square(13));
    live.err.until("wrote a.pdf");
    has(folder.read("a.pdf"), "/Width 13");
    // By renaming the old file away first, as Vim does.
    fs::rename(folder.path("a.ms"), folder.path("a.ms~")).unwrap();
    fs::write(folder.path("a.ms"), ".LP\na\n.bp\nb\n.bp\nc\n").unwrap();
    live.err.until("wrote a.pdf (3 pages)");
}

#[test]
fn a_failed_run_leaves_the_last_good_output_and_the_watch_goes_on() {
    if !have("groff") {
        return;
    }
    let folder = Folder::new();
    folder.write("a.ms", ".LP\nalpha\n");
    let live = Live::start(&folder.path(""), "groff --watch -ms a.ms -o out.pdf");
    live.err.until("wrote out.pdf (1 page)");
    let good = folder.read("out.pdf");
    folder.write("a.ms", ".LP\nbeta\n.ab broken\n");
    live.err.until("troff failed");
    assert_eq!(folder.read("out.pdf"), good);
    folder.write("a.ms", ".LP\nalpha\n.bp\nbeta\n");
    live.err.until("wrote out.pdf (2 pages)");
}

#[test]
fn a_missing_file_and_the_users_own_macros_are_watched() {
    if !have("groff") {
        return;
    }
    let folder = Folder::new();
    folder.write("a.tr", "alpha\n.more\n.so later/b.tr\n").write("own.tmac", ".de more\n..\n");
    let live = Live::start(&folder.path(""), "groff --watch -M. -mown a.tr -o a.pdf");
    live.err.until("later/b.tr");
    fs::create_dir(folder.path("later")).unwrap();
    folder.write("later/b.tr", ".bp\nbeta\n");
    live.err.until("wrote a.pdf (2 pages)");
    folder.write("own.tmac", ".de more\n.bp\ngamma\n..\n");
    live.err.until("wrote a.pdf (3 pages)");
}

#[test]
fn mending_an_endless_loop_ends_it() {
    if !have("groff") {
        return;
    }
    let folder = Folder::new();
    folder.write("a.tr", "alpha\n.open sign begun\n.while 1 .nr a 1\n");
    let live = Live::start(&folder.path(""), "--watch -U a.tr");
    let start = std::time::Instant::now();
    while !folder.path("begun").exists() && start.elapsed() < crate::live::LONG {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    folder.write("a.tr", "alpha\n");
    assert_eq!(live.err.until("tympan"), "tympan: wrote a.pdf (1 page)");
}

#[test]
fn troffs_output_is_watched_too() {
    let folder = Folder::new();
    folder.write("a.out", numbered(&[1]));
    let live = Live::start(&folder.path(""), "--watch a.out -o a.ps");
    live.err.until("wrote a.ps (1 page)");
    folder.write("a.out", numbered(&[1, 2]));
    live.err.until("wrote a.ps (2 pages)");
}

#[test]
fn what_cannot_be_read_or_written_twice_is_refused() {
    let folder = Folder::new();
    folder.write("a.out", numbered(&[1]));
    folder.shell("tympan --watch -o a.pdf < a.out").fails(2, "--watch needs files");
    folder.shell("tympan --watch a.out").fails(2, "name a file with -o");
    folder.shell("tympan --watch b.out -o b.pdf").fails(1, "b.out: error: cannot read");
}
