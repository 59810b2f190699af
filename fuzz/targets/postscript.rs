//! Each line as a piece for the PostScript machine, through each control that runs one.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut stream = b"x T post\nx res 720 1 1\nx init\nV0\np1\nx font 1 R\nf1\ns10\nV720\n".to_vec();
    for line in data.split(|&byte| byte == b'\n') {
        let (control, code) = match line {
            [] => ("p2", line),
            [b'=', code @ ..] => ("x X ps: def ", code),
            [b'!', code @ ..] => ("x X PS ", code),
            [b'~', code @ ..] => ("x X SetText ", code),
            [b'@', code @ ..] => ("x X DrawText ", code),
            code => ("x X ps: exec ", code),
        };
        stream.extend([control.as_bytes(), code, b"\nca\nh50\n"].concat());
    }
    stream.extend(b"x trailer\nx stop\n");
    tympan_fuzz::convert(&stream, tympan_fuzz::options());
});
