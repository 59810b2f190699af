//! Plain groff and man after `tympan install`.

use crate::groff::ready;
use crate::sources::text_of;
use crate::support::*;

/// Installs under a home and a temporary folder with blanks in their names, and returns the start
/// of a shell command that uses the installation.
fn install(folder: &Folder) -> String {
    let homes = "export HOME=\"$PWD/my home\" TMPDIR=\"$PWD/my tmp\"";
    let said = folder.shell(&format!("{homes}; mkdir \"$TMPDIR\"; tympan install")).text();
    format!("{homes}; {}; ", said.lines().last().unwrap())
}

#[test]
fn plain_groff_reads_files_as_they_were_saved_and_takes_standing_options() {
    if ready() {
        let folder = crate::pictures::figures();
        let profile = install(&folder);
        let wide = "\u{FEFF}.TS\r\nl l.\r\ncafé\tŁódź\r\n.TE\r\n.PDFPIC f.png\r\n".encode_utf16();
        folder.write("a", Vec::from_iter(wide.flat_map(u16::to_le_bytes)));
        assert_eq!(text_of(&folder, &format!("{profile} groff -t -Tpdf a")), "café Łódź");
        assert_eq!(folder.shell(&format!("{profile} groff -t -Tpng -z a")).quiet(), b"");
        has(folder.shell(&format!("{profile} echo hello | groff -Tascii")).text(), "hello");
        // The real groff, called by its path, still comes to tympan.
        folder.write("b", "é\n.PDFPIC none.png\n");
        let options = "TYMPAN_OPTIONS='--title \"Two words\" --dpi=9'";
        for groff in ["groff", "\"$real\""] {
            let run = format!(
                "real=$(command -v groff); {profile} {options} {groff} -Tpdf b | pdfinfo -"
            );
            let ran = folder.shell(&run);
            has(&ran.out, "Two words");
            assert!(
                ran.err.starts_with("tympan: b:2: warning: a frame") && count(&ran.err, "\n") == 1,
                "{}",
                ran.err
            );
        }
        folder.shell("rmdir 'my tmp'").quiet();
    }
}

#[test]
fn an_overlay_with_an_earlier_releases_macros_still_works() {
    if ready() {
        let folder = crate::pictures::figures();
        folder
            .write("a", "é\n.PDFPIC f.png\n")
            .shell("tympan install --prefix p > /dev/null")
            .quiet();
        folder.write("p/share/tympan/groff/tmac/tympan.tmac", ".ab stale\n");
        assert_eq!(
            text_of(&folder, "GROFF_FONT_PATH=$PWD/p/share/tympan/groff/font groff -Tpdf a"),
            "é"
        );
    }
}

#[test]
fn man_finds_the_systems_fonts_from_its_sandbox() {
    if ready() && have("man") && crate::fonts::have_font(crate::fonts::DEJAVU) {
        let folder = Folder::new();
        let profile = install(&folder);
        folder.write("a.1", ".TH A 1\n.SH NAME\na \\- ☃\n");
        has(text_of(&folder, &format!("{profile} man -Tpdf -l a.1")), "☃");
        folder.shell("rmdir 'my tmp'").quiet();
    }
}

#[test]
fn each_shell_takes_its_line_and_its_completions() {
    let check = "groff -Tsvg a | grep -c '<svg'";
    for (shell, completion) in [
        ("bash", "complete -p tympan > /dev/null"),
        ("zsh", "autoload -U compinit; compinit -u; [[ $_comps[tympan] == _tympan ]]"),
        ("fish", "complete -C 'tympan --book' | grep -q booklet"),
        ("tcsh", "true"),
    ] {
        if ready() && have(shell) {
            let folder = Folder::new();
            let said = folder
                .shell(&format!("SHELL=/bin/{shell} tympan install --prefix \"it's here\""))
                .text();
            let line = said.lines().last().unwrap();
            folder.write("a", "text\n").write("run", format!("{line}\n{completion} && {check}\n"));
            assert_eq!(folder.shell(&format!("{shell} run")).text(), "1\n", "{shell}");
        }
    }
}
