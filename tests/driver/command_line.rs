//! The program's options, messages and exit codes.

use crate::support::*;

fn with_pages() -> Folder {
    let folder = Folder::new();
    folder.write("in", numbered(&[1, 2, 3]));
    folder
}

#[test]
fn the_format_follows_the_flag_then_the_extension() {
    let folder = with_pages();
    for (arguments, start) in [
        ("-o a", "%PDF-"),
        ("-o a.ps", "%!PS"),
        ("-T pdf --output a.ps", "%PDF-"),
        ("-o2 -o a.SVG", "<svg"),
        ("--pages 2 -o a.pbm", "P4"),
        ("-o-1 --eps -o a", "%!PS-Adobe-3.0 EPSF"),
    ] {
        let made = folder.shell(&format!("tympan {arguments} <in && cat a* && rm a*")).quiet();
        assert!(made.starts_with(start.as_bytes()), "{arguments}");
    }
    assert_eq!(count(folder.shell("tympan -Tps in - in <in").quiet(), "%%Page:"), 9);
}

#[test]
fn a_file_for_each_page_is_numbered_by_its_place_in_the_document() {
    let folder = with_pages();
    folder.shell("tympan --pages 2- --dpi 9 -o p%03d.png in && tympan -o 1 -o q%d.pdf in").quiet();
    assert_eq!(folder.names(), ["in", "p002.png", "p003.png", "q1.pdf"]);
}

#[test]
fn wrong_calls_exit_2_and_say_what_to_type() {
    let folder = with_pages();
    folder
        .shell("tympan -o a.svg in")
        .fails(2, "add --output page-%d.svg for a file a page, or choose one with --pages 1");
    folder.shell("tympan --pages 3-1 in").fails(2, "runs backwards");
    folder.shell("tympan -p quarto in").fails(2, "unknown paper size 'quarto'");
    folder.shell("tympan -o in in").fails(2, "both an input and the output");
    folder
        .shell("tympan --pages 9- -o a.pdf in")
        .fails(1, "the page list 9- selects none of the document's 3 pages");
    folder.shell("tympan missing").fails(1, "tympan: missing: error: cannot read: No such file");
    assert_eq!(folder.names(), ["in"]);
}

#[test]
fn binary_output_is_kept_off_a_terminal() {
    if cfg!(target_os = "linux") && have("script") {
        let ran = with_pages().shell("script -qec 'tympan in' /dev/null");
        has(&ran.out, "PDF would garble the terminal; add > out.pdf");
        assert_eq!(ran.code, 2);
    }
}

#[test]
fn strict_makes_a_warning_a_failure() {
    let folder = Folder::new();
    folder
        .write("in", groff("x X frob\nta"))
        .shell("tympan -o a.pdf in")
        .fails(0, "tympan: in:10: warning: the device control 'frob'");
    folder.shell("tympan --strict -o b.pdf in").fails(1, "--strict");
    assert_eq!(folder.names(), ["a.pdf", "in"]);
}

#[test]
fn info_tells_what_a_file_holds() {
    let folder = Folder::new();
    folder.write("in", numbered(&[1, 2, 7]).replace("t7", "x X pdf: xrev\nx X frob\nt7"));
    let text = folder.shell("tympan info --no-system-fonts -p letter in").text();
    [
        "pdf (groff, 72000 units",
        "3 (numbered 1-2, 7)",
        "612 by 792",
        "TR  Times-Roman  built in",
        "1  pdf: xrev",
        "in:25: warning",
    ]
    .iter()
    .for_each(|part| has(&text, part));
    let json: serde_json::Value =
        serde_json::from_slice(&folder.shell("tympan info --json in").quiet()).unwrap();
    assert_eq!(
        (&json["pages"], &json["fonts"][0]["name"], &json["controls"]["frob"]),
        (&3.into(), &"TR".into(), &1.into())
    );
}

#[test]
fn under_another_drivers_name_it_takes_that_drivers_flags() {
    let folder = Folder::new();
    folder.write("in", numbered(&[5, 6, 7]).replace("t5", "Dl 1000 0\nx X ps: exec %%%%PAUSE"));
    let as_other = |name: &str, flags: &str| {
        folder
            .shell(&format!("ln -sf {TYMPAN} {name}; {flags}").replace("@", &format!("./{name}")))
            .quiet()
    };
    for (name, theirs, ours) in [
        (
            "gropdf",
            "GROPDF_NOSLIDE=1 GROPDF_OPTIONS=-l @ -des -u -pa5 --pdfver 1.4 -y U",
            "--no-slides -l --uncompressed -p a5 --pdf-version 1.4",
        ),
        (
            "grops",
            "@ -b16 -c 3 -lm -w 100",
            "-Tps --no-paper-request --copies 3 -l --manual-feed --line-width 100",
        ),
        (
            "dpost",
            "@ -o6-7 -n2 -m .5 -a2 -x1 -y-1 -pl -w 1 -e2",
            "-Tps --pages 6-7 --nup 2 --magnify .5,1 --offset 1i,-1i -l --line-width 100",
        ),
        ("tr2post", "@ -o2 -c2 -P '% setup'", "-Tps --positions 2 --copies 2 --ps-setup '% setup'"),
        (
            "neatpost",
            "@ -p 1000x2000 -t Ferry -d linewidth=80",
            "-Tps -p 20c,10c --title Ferry --line-width 80",
        ),
    ] {
        assert!(
            as_other(name, &format!("{theirs} <in"))
                == folder.shell(&format!("tympan {ours} in")).quiet(),
            "{name}"
        );
    }
    folder.shell("./grops -z").fails(2, "grops has no option -z");
}

#[test]
fn the_manual_names_every_option() {
    let folder = Folder::new();
    let manual = [include_str!("../../man/tympan.1"), include_str!("../../man/tympan-pm.1")]
        .concat()
        .replace("\\-", "-")
        .replace("\\%", "");
    for job in ["", "info", "makedev", "font add", "font list", "install", "groff"] {
        let help = folder.shell(&format!("tympan {job} --help")).text();
        let options = help
            .split(|c: char| !c.is_ascii_alphanumeric() && c != '-')
            .filter(|word| word.starts_with("--") && word.len() > 2);
        options.for_each(|option| assert!(manual.contains(option), "{option}"));
    }
}

#[test]
fn each_subcommand_describes_itself_as_the_list_of_them_does() {
    let folder = Folder::new();
    let help = folder.shell("tympan --help").text();
    let listed = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let jobs = Vec::from_iter(listed.lines().filter_map(|line| line.trim().split_once(' ')));
    assert!(jobs.len() > 7);
    for (name, purpose) in jobs.into_iter().filter(|job| job.0 != "help") {
        let own = folder.shell(&format!("tympan help {name}")).text();
        assert_eq!(own.lines().next(), Some(purpose.trim()));
    }
}
