//! The routes to a steered run, its reports and freeze files, and when it keeps troff's pages.

use super::pages::*;
use super::stories::*;
use crate::support::*;

#[test]
fn text_that_depends_on_the_breaks_is_left_as_troff_had_it() {
    if have("groff") {
        // The spelled-out position is other letters on any other page.
        let source = ".nr HY 0\n".to_owned()
            + &story(&MS, 400, |_| "\n.nr at \\n[nl]/1000\n.af at a\n\\n[at]".to_owned());
        let ran = try_run(stream(&source, "--makeup optimal -ms"), &options()).unwrap();
        assert_eq!(Pages::of(&ran, 0.0..612.0).0, set(&source, "-ms").0);
        let said = Folder::new()
            .write("doc", source)
            .shell("tympan groff --makeup optimal -ms doc > a.pdf")
            .err;
        has(&said, "tympan: doc:");
        has(&said, "page makeup found no way round that");
    }
}

#[test]
fn what_cannot_be_steered_is_printed_as_it_was_with_the_reason() {
    if have("groff") {
        let folder = Folder::new();
        folder
            .write("a", format!(".LP\n.cc ,\n,sp\n.dotted\n,cc\n{}", plain(&MS)))
            .write("b", plain(&MS));
        for (arguments, reason) in
            [("a", "a:2 changes the control character"), ("-o2 b", "use --pages")]
        {
            let ran = folder.shell(&format!("tympan groff -Tps --makeup pm -ms {arguments}"));
            has(&ran.err, reason);
            assert!(ran.out == folder.shell(&format!("tympan groff -Tps -ms {arguments}")).out);
        }
    }
}

#[test]
fn the_report_alone_judges_the_pages_of_troff() {
    if have("groff") {
        let (folder, source) = (Folder::new(), plain(&MAN));
        folder.write("doc", &source);
        let judged = folder.shell("tympan groff --report own.txt -man doc").quiet();
        assert!(judged == folder.shell("tympan groff -man doc").quiet());
        folder.shell("tympan groff --report ours.txt --makeup optimal -man doc").quiet();
        let (own, ours) = (folder.shell("cat own.txt").text(), folder.shell("cat ours.txt").text());
        let pages = set(&source, "-man");
        let widows = pages
            .text()
            .iter()
            .filter(|page| page[0].1.contains("last") && !page[0].1.contains("First"))
            .count();
        assert!(widows > 0);
        has(own, &format!(" widows={widows} "));
        has(ours, " widows=0 orphans=0 ");
    }
}

#[test]
fn frozen_pages_outlast_a_later_change_and_another_method() {
    if have("groff") {
        let (folder, source) = (Folder::new(), plain(&MOM));
        let starts = |source: &str, arguments: &str| {
            let stream = folder
                .write("doc", source)
                .shell(&format!("tympan groff -Z {arguments} -mom doc"))
                .text();
            folder.write("out", &stream).shell(&format!("tympan {arguments} out")).quiet();
            let pages = Pages::of(&run(&stream), 0.0..612.0);
            pages.text().iter().take(12).map(|page| page[0].1.clone()).collect::<Vec<_>>()
        };
        let first = starts(&source, "--freeze saved --makeup pm");
        let longer = source.replacen(
            "First190 ",
            &format!("First190 {}\n", "the oven bakes ".repeat(45)),
            1,
        );
        assert_ne!(starts(&longer, "--spreads --variants"), first);
        assert_eq!(starts(&longer, "--freeze saved --spreads --variants"), first);
    }
}

#[test]
fn source_and_plain_groff_are_steered_as_tympan_groff_is() {
    if have("groff") {
        let folder = Folder::new();
        let made = |line: &str| folder.write("doc.1", plain(&MAN)).shell(line).quiet();
        let steered = made("tympan groff --makeup optimal -man doc.1");
        assert!(steered != made("tympan groff -man doc.1"));
        assert!(steered == made("tympan --makeup optimal doc.1"));
        let install = "eval \"$(tympan install --prefix \"$PWD/p\" --shell sh | grep export)\"";
        assert!(
            steered
                == made(&format!(
                    "{install}; TYMPAN_OPTIONS='--makeup optimal' groff -Tpdf -man doc.1"
                ))
        );
    }
}
