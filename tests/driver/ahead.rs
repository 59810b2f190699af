//! What is done ahead of time, or left undone, to save time. None of it may show in the document.

use crate::groff::ready;
use crate::support::*;

/// Enough text for the driver to be at work before troff ends.
fn pages(paragraph: &str) -> String {
    let text = "The carriage goes forward, and the platen comes down upon the type.\n";
    (0..300).map(|n| format!("{paragraph}\n{}", text.repeat(1 + n % 7))).collect()
}

#[test]
fn a_driver_beside_troff_writes_what_one_after_it_does() {
    if !ready() {
        return;
    }
    let folder = Folder::new();
    folder.write("a.1", format!(".TH A 1\n.SH NAME\na\n{}", pages(".TP\n.B tag")));
    folder.write("a.ms", pages(".PP"));
    // Only the first run can tell that a character is missing, or that this line is too wide.
    folder.write("late.ms", pages(".PP") + ".ds c 0416\n\\[u\\*c]\n");
    folder.write("wide.ms", pages(".PP") + ".nf\n\\h'9i'far\n");
    for arguments in [
        "-man a.1",
        "-Tps -man a.1",
        "--makeup optimal -man a.1",
        "--makeup tex --trace -ms a.ms",
        "--spreads --variants -ms a.ms",
        "-mpm a.ms",
        "--variants -mpm a.ms",
        "-ms late.ms",
        "-ms wide.ms",
    ] {
        let [after, beside] = [1, 2]
            .map(|threads| folder.shell(&format!("tympan groff --threads {threads} {arguments}")));
        assert_eq!((after.code, beside.code, &after.err), (0, 0, &beside.err), "{arguments}");
        assert!(after.out == beside.out && after.out.len() > 10_000, "{arguments}");
        assert_eq!(
            after.err.contains("wide.ms:1499: warning: text runs off"),
            arguments.contains("wide")
        );
    }
}

#[test]
fn nothing_is_written_of_a_document_that_fails_at_its_end() {
    if !ready() {
        return;
    }
    let folder = Folder::new();
    folder.write("aborts.ms", pages(".PP") + ".ab no more\n").write("old.pdf", "old");
    folder.write("wide.ms", pages(".PP") + ".nf\n\\h'9i'far\n");
    for (arguments, cause) in [("aborts.ms", "troff failed"), ("--strict wide.ms", "--strict")] {
        let ran = folder.shell(&format!("tympan --threads 2 {arguments}"));
        assert!(ran.out.is_empty(), "{arguments}");
        ran.fails(1, cause);
        folder.shell(&format!("tympan --threads 2 {arguments} -o old.pdf")).fails(1, cause);
        assert_eq!(folder.read("old.pdf"), b"old");
    }
    assert_eq!(folder.names(), ["aborts.ms", "old.pdf", "wide.ms"]);
}

#[test]
fn the_euro_and_the_positions_of_fonts_are_groffs() {
    if !ready() {
        return;
    }
    let folder = Folder::new();
    for text in [
        "\\[Eu] \\f[HB]\\(Eu\\fP \\[eu]",
        "a \\f(20twenty",
        ".ft 25\nfive",
        "plain \\f5five",
        "\\n[.fp]",
        // Only troff can see these.
        ".ds e E\n5\\[\\*eu]",
        ".ds e eu\n.if c\\[\\*e] has \\[\\*e]",
        ".nr F 20\n\\f[\\nF]twenty",
        ".uf 20\n.ul\nunder",
    ] {
        folder.write("a.ms", format!(".LP\n{text}\n"));
        let ours = folder.shell("tympan groff -Tpng -ms a.ms");
        let theirs = folder.shell("groff -Z -Tpdf -ms a.ms | tympan -Tpng");
        assert!(ours.code == 0 && ours.out == theirs.out, "{text}");
    }
}

#[test]
fn a_document_that_runs_programs_has_no_trial_beside_it() {
    if ready() {
        let folder = Folder::new();
        let index =
            ".opena s idx\n.write s entry\n.close s\n.sy sleep 0.3\n.pso cat idx\n.sy rm idx\n";
        folder.write("a.ms", format!(".LP\n{index}"));
        let text = folder.shell("tympan --threads 2 -U -ms --variants a.ms | pdftotext - -").text();
        assert_eq!(text.trim(), "entry");
    }
}

#[test]
fn each_of_several_manual_pages_has_the_paper_that_was_named() {
    if ready() && have("pdfinfo") {
        let folder = Folder::new();
        folder.write("a.1", ".TH A 1\n.SH NAME\na\n").write("b.1", ".TH B 1\n.SH NAME\nb\n");
        let said = folder.shell("tympan -dpaper=a5 a.1 b.1 | pdfinfo -l 2 -").text();
        assert_eq!(count(said, " size:  419.5"), 2);
    }
}
