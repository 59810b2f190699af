//! Each line as a device control, with text and a drawing between them.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let opening: &[u8] = match data.len() / 4 % 3 {
        0 => b"x T pdf\nx res 72000 1 1\nx init\np1\nx font 1 TR\nf1\ns10000\nV72000\n",
        1 => b"x T post\nx res 720 1 1\nx init\nV0\np1\nx font 1 R\nf1\ns10\nV720\n",
        _ => b"x T utf\nx res 720 1 1\nx init\nx font 1 R\nf1\ns10\np1\nV720\n",
    };
    let mut stream = opening.to_vec();
    for line in data.split(|&byte| byte == b'\n') {
        stream.extend(if line.is_empty() {
            b"n0 0\np2\n".to_vec()
        } else {
            [b"x X ", line, b"\nca\nDl 50 10\n"].concat()
        });
    }
    stream.extend(b"x trailer\nx stop\n");
    tympan_fuzz::convert(&stream, tympan_fuzz::options());
});
