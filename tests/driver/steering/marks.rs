//! The marks that adapters and other packages send.

use super::pages::*;
use super::stories::*;
use crate::support::*;

const TABLE: &str = ".TS\nl l.\nhead\thead\none\t1\n.TE\n";
const FIGURE: &str = ".PS\nbox \"in\"\n.PE\n";
const EQUATION: &str = ".EQ\nx sup 2\n.EN\n";

const OWN_MACROS: &str =
    ".de hd\n'sp .5i\n.tl ''%''\n'sp |1i\n.ns\n..\n.de fo\n'bp\n..\n.wh 0 hd\n.wh -1i fo\n";

#[test]
fn adapters_mark_each_part_and_move_no_glyph() {
    let all = "heading paragraph item tag display table row figure equation note head foot";
    let samples = [
        (
            ".SS Sub\n.TP\n.B \\-a\nall\n.IP \\\\\\\\n\nnew\n\n.EX\ncode\n.EE\n",
            "heading paragraph item tag display table row figure equation head foot".to_owned(),
        ),
        (
            ".Bl -tag -width Ds\n.It Fl a\nall\n.El\n.Bd -literal\ncode\n.Ed\n",
            "heading paragraph list item tag display table row head foot".to_owned(),
        ),
        (".NH 1\nSub\n.IP a\nall\n.DS\ncode\n.DE\n.KF\nfloats\n.KE\n", format!("{all} keep float")),
        (
            ".sh 1 Sub\n.ip a\nall\n.(l\ncode\n.)l\n.(b\nkept\n.)b\n.(z\nfloats\n.)z\n",
            format!("{all} keep float"),
        ),
        (
            ".H 1 Sub\n.AL\n.LI\nall\n.LE\n.DS\ncode\n.DE\n.DF\nfloats\n.DE\n",
            format!("{all} list keep float"),
        ),
        (
            ".LIST\n.ITEM\nall\n.LIST OFF\n.QUOTE\ncode\n.QUOTE OFF\n.FLOAT\nfloats\n.FLOAT OFF\n",
            format!("{all} title float"),
        ),
    ];
    for (package, (sample, parts)) in PACKAGES.iter().zip(samples).filter(|_| have("groff")) {
        let note = package.note.replace("{}", "Remark");
        let figures =
            if parts.contains("figure") { [FIGURE, EQUATION].concat() } else { String::new() };
        let source = story(package, 30, |number| match number {
            // The requests that the marking macros stand in for must still take their arguments.
            9 => "\n'sp (1v + 2p)\n.ne 3\n.ne 1vu\n.ne 2 lines\n.hy 2\n.bp 7".to_owned(),
            3 => format!("{note}\n{sample}{TABLE}{figures}{}", package.paragraph),
            _ => String::new(),
        });
        let (own, marked) = (
            stream(&source, &format!("-{}", package.name)),
            stream(&source, &format!("--report r -{}", package.name)),
        );
        assert_eq!(count(&own, "tympan: mark"), 0);
        let unmarked: Vec<_> =
            marked.lines().filter(|line| !line.starts_with("x X tympan: ma")).collect();
        assert!(
            unmarked == own.lines().collect::<Vec<_>>(),
            "{} has moved something",
            package.name
        );
        parts.split(' ').for_each(|part| has(&marked, &format!(" begin {part}")));
        // The pic of 1.24 misnumbers lines, so this is without it.
        let (source, arguments) = (story(package, 3, |_| String::new()), package.name);
        let marked = Folder::new()
            .write("doc", &source)
            .shell(&format!("tympan groff -Z --report r -{arguments} doc"))
            .text();
        let line = source.lines().position(|line| line.starts_with("First2 ")).unwrap();
        let indent = if package.name == "ms" { " 25000" } else { "" };
        has(&marked, &format!(" begin paragraph{indent} #{line} doc\n"));
    }
}

#[test]
fn a_package_with_no_adapter_is_judged_by_its_spaces_and_needs() {
    if have("groff") {
        let package = Package {
            name: "",
            opening: OWN_MACROS,
            heading: ".sp\n.ne 4\n{}",
            paragraph: ".sp .5",
            note: "",
        };
        let (own, ours) = (set(&plain(&package), ""), set(&plain(&package), "--makeup optimal"));
        assert!(own.bad_breaks() > 0 && ours.letters() == own.letters());
        assert_eq!(ours.bad_breaks(), 0);
    }
}

#[test]
fn a_package_can_send_marks_itself() {
    if have("groff") {
        // Nothing but the marks tells where a paragraph starts, or that a line is a heading.
        let (heading, paragraph) =
            (".br\n.tympan-mark begin heading 1\n{}", ".br\n.tympan-mark begin paragraph");
        let package = Package { name: "", opening: OWN_MACROS, heading, paragraph, note: "" };
        let source = format!(".na\n{}", plain(&package));
        assert!(set(&source, "").bad_breaks() > 0);
        assert_eq!(set(&source, "--makeup optimal").bad_breaks(), 0);
    }
}

#[test]
fn a_package_that_the_document_reads_gets_its_adapter() {
    if have("groff") {
        let source = format!(".mso s.tmac\n{}", plain(&MS));
        assert_eq!(set(&source, "--makeup optimal").0, set(&plain(&MS), "--makeup optimal -ms").0);
    }
}

#[test]
fn an_end_that_is_never_marked_does_not_hide_the_rest() {
    for lost in [".de PE\n.in 0\n..\n.PS\nbox\n.PE", ".de EN\n.br\n.di\n.fi\n..\n.EQ\nx\n.EN"]
        .into_iter()
        .filter(|_| have("groff"))
    {
        let source =
            story(&MS, 200, |number| if number == 1 { format!("\n{lost}") } else { String::new() });
        assert!(set(&source, "-ms").bad_breaks() > 0);
        assert_eq!(set(&source, "--makeup optimal -ms").bad_breaks(), 0, "{lost}");
    }
}
