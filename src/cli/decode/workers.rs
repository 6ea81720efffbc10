//! Streams shots through threads in batches, and gives the results back in order.

use std::collections::VecDeque;
use std::sync::{Mutex, mpsc};
use std::thread;

use crate::decode::{Decoded, Decoder, Fault};
use crate::error::{Error, Result};
use crate::stim::{Place, Shots};
use crate::transfer::InstructionSet;

/// The shots that were decoded, how many they are, and why the next could not be.
type Outcome = (Decoded, usize, Option<Fault>);

/// Gives `take` each batch's results, their number and the share of the file that is done, for as
/// long as it returns true. All shots before a faulty one are decoded.
pub fn decode(
    decoder: &Decoder,
    shots: &mut Shots,
    (threads, with_confidence): (usize, bool),
    mut take: impl FnMut(&Decoded, usize, Option<f64>) -> Result<bool>,
) -> Result<()> {
    let size = decoder.batch();
    let (jobs, queue) = mpsc::channel::<(Vec<u8>, usize, mpsc::Sender<Outcome>)>();
    let queue = Mutex::new(queue);
    let next = || queue.lock().ok()?.recv().ok();
    let work = || {
        let mut session = decoder.session(InstructionSet::best());
        while let Some((syndromes, mut count, reply)) = next() {
            let mut fault = None;
            let decoded = loop {
                match session.decode(&syndromes, count, with_confidence) {
                    Ok(decoded) => break decoded,
                    Err((shot, cause)) => (count, fault) = (shot, Some(cause)),
                }
            };
            if reply.send((decoded, count, fault)).is_err() {
                return;
            }
        }
    };
    thread::scope(|scope| {
        // Dropping this, on any way out, ends the threads.
        let jobs = jobs;
        let (mut pending, mut started, mut end) = (VecDeque::new(), 0, None);
        loop {
            while end.is_none() && pending.len() < 4 * threads {
                let (mut syndromes, mut places) = (Vec::new(), Vec::<Place>::new());
                while end.is_none() && places.len() < size {
                    match shots.append_to(&mut syndromes) {
                        Ok(Some(place)) => places.push(place),
                        last => end = Some(last.map(drop)),
                    }
                }
                if started < threads {
                    let thread = thread::Builder::new().spawn_scoped(scope, work);
                    thread.map_err(Error::io("start a thread for", &shots.name))?;
                    started += 1;
                }
                let (reply, outcome) = mpsc::channel();
                jobs.send((syndromes, places.len(), reply)).expect("the queue outlives this");
                pending.push_back((outcome, places, shots.share()));
            }
            let Some((outcome, places, share)) = pending.pop_front() else {
                return end.unwrap_or(Ok(()));
            };
            let (decoded, count, fault) = outcome.recv().expect("a thread answers every batch");
            let goes_on = take(&decoded, count, share)?;
            match fault {
                Some(fault) => return Err(places[count].error(&shots.name, fault)),
                None if !goes_on => return Ok(()),
                None => {}
            }
        }
    })
}
