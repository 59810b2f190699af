//! Any bytes as a galley, by a method that their length chooses.
#![no_main]

use tympan::makeup::{Makeup, Method, Options};
use tympan::reader::{Writer, read};
use tympan::{Input, Warnings};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut options = Options::default();
    options.method = [Method::Pm, Method::Tex, Method::Optimal][data.len() % 3];
    let extended = options.method == Method::Optimal && data.len().is_multiple_of(2);
    (options.spreads, options.variants, options.report) = (extended, extended, true);
    let galley = [b"x T ps\nx res 72 1 1\nx init\np1\n", data, b"\nx trailer\nx stop\n"].concat();
    let mut makeup = Makeup::new(Writer(std::io::sink()), &options, &Warnings::default());
    if read(Input::bytes("fuzz", galley), &mut makeup).is_ok() {
        drop(makeup.finish());
    }
});
