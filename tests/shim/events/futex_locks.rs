// Rust's Mutex, with the output of futex_locks.cc. A thread waits on a channel meanwhile.
use std::sync::{mpsc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

static LOCK: Mutex<()> = Mutex::new(());

macro_rules! holder {
    ($name:ident, $milliseconds:expr) => {
        #[inline(never)]
        fn $name(start: Instant) -> String {
            let asked = start.elapsed().as_nanos();
            let guard = LOCK.lock().unwrap();
            let got = start.elapsed().as_nanos();
            thread::sleep(Duration::from_millis($milliseconds));
            let released = start.elapsed().as_nanos();
            drop(guard);
            format!("{} {asked} {got} {released}", stringify!($name))
        }
    };
}
holder!(brief, 2);
holder!(middling, 6);
holder!(lengthy, 14);

fn main() {
    let start = Instant::now();
    let (sender, receiver) = mpsc::channel();
    for me in 0..4 {
        let sender = sender.clone();
        thread::spawn(move || {
            let mut calls = Vec::new();
            for round in 0..12 {
                calls.push([brief, middling, lengthy][(me + round) % 3](start));
                thread::sleep(Duration::from_millis(1));
            }
            sender.send(calls.join("\n")).unwrap();
        });
    }
    drop(sender);
    for calls in receiver {
        println!("{calls}");
    }
}
