//! Work in parallel, with results in order and a bounded number of pages in flight.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread::{self, Scope, ScopedJoinHandle};

use super::{Accepts, Backend};
use crate::error::{Error, ErrorKind, Result};
use crate::page::{Document, Item, Page};
use crate::parallel::locked;

/// Waking a thread can cost as much as a page does, so pages go to the back end in batches
/// of about this many items, and a few batches may wait.
const BATCH: usize = 2000;
const MOST_IN_BATCH: usize = 8;
const MOST_WAITING: usize = 2;

/// The bytes from which a page is heavy.
const HEAVY: usize = 32 << 20;

fn stopped() -> Error {
    Error::new(ErrorKind::Io, "a thread of the back end stopped")
}

enum Delivery {
    Pages(Vec<Page>),
    Finish(Document),
}

type Consumer<'scope> = (SyncSender<Delivery>, ScopedJoinHandle<'scope, Result<()>>);

struct Relay<'scope, 'env> {
    accepts: Accepts,
    scope: &'scope Scope<'scope, 'env>,
    /// The back end, until it is given to a thread. A short document is done before that would pay.
    backend: Option<&'env mut dyn Backend>,
    consumer: Option<Consumer<'scope>>,
    batch: Vec<Page>,
    weight: usize,
}

fn deliver(backend: &mut dyn Backend, delivery: Delivery) -> Result<()> {
    match delivery {
        Delivery::Pages(pages) => pages.into_iter().try_for_each(|page| backend.page(page)),
        Delivery::Finish(document) => backend.finish(document),
    }
}

impl Relay<'_, '_> {
    fn send(&mut self, delivery: Delivery) -> Result<()> {
        match (&mut self.backend, &self.consumer) {
            (Some(backend), _) => deliver(*backend, delivery),
            (_, Some((sender, _))) => sender.send(delivery).map_err(|_| stopped()),
            _ => Err(stopped()),
        }
    }

    fn send_batch(&mut self) -> Result<()> {
        if let Some(backend) = self.backend.take() {
            let (sender, deliveries) = mpsc::sync_channel(MOST_WAITING);
            let consume = move || deliveries.into_iter().try_for_each(|it| deliver(backend, it));
            self.consumer =
                Some((sender, thread::Builder::new().spawn_scoped(self.scope, consume)?));
        }
        self.weight = 0;
        let pages = std::mem::take(&mut self.batch);
        self.send(Delivery::Pages(pages))
    }
}

impl Backend for Relay<'_, '_> {
    fn accepts(&self) -> Accepts {
        self.accepts
    }

    fn page(&mut self, page: Page) -> Result<()> {
        // A picture may be large, so a page that has one does not wait for others.
        let weight =
            |item: &Item| if matches!(item, Item::Text(_) | Item::Shape(_)) { 1 } else { BATCH };
        self.weight += page.items.iter().map(weight).sum::<usize>();
        // Empty batches fill the channel, so the last is taken only when this page is done.
        let is_waited_for = page.items.len() > BATCH && is_heavy(&page);
        self.batch.push(page);
        if is_waited_for {
            return (0..MOST_WAITING + 2).try_for_each(|_| self.send_batch());
        }
        if self.weight >= BATCH || self.batch.len() >= MOST_IN_BATCH {
            self.send_batch()
        } else {
            Ok(())
        }
    }

    fn finish(&mut self, document: Document) -> Result<()> {
        let pages = std::mem::take(&mut self.batch);
        self.send(Delivery::Pages(pages))?;
        self.send(Delivery::Finish(document))
    }
}

/// Runs `produce` here, and the back end that it feeds on a thread of its own.
pub fn beside<T>(
    backend: &mut dyn Backend,
    threads: usize,
    produce: impl FnOnce(&mut dyn Backend) -> Result<T>,
) -> Result<T> {
    if threads <= 1 {
        return produce(backend);
    }
    thread::scope(|scope| {
        let (accepts, backend) = (backend.accepts(), Some(backend as &mut dyn Backend));
        let mut relay =
            Relay { accepts, scope, backend, consumer: None, batch: Vec::new(), weight: 0 };
        let produced = produce(&mut relay);
        let Some((sender, consumer)) = relay.consumer else { return produced };
        drop(sender);
        // If the back end failed, that is the cause of whatever the producer then met.
        consumer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(produced)
    })
}

/// Whether a page takes so much memory, or will when its images are unpacked, that it should
/// not be in hand together with others.
pub fn is_heavy(page: &Page) -> bool {
    let mut bytes = 0;
    let mut see = |item: &Item| {
        bytes += match item {
            Item::Bitmap(bitmap, _) => 4 * bitmap.area() as usize,
            Item::Shape(shape) => 200 + size_of_val(&shape.path.0[..]),
            Item::Text(text) => size_of::<Item>() + size_of_val(&text.glyphs[..]),
            _ => 200,
        }
    };
    page.items.iter().for_each(|item| item.visit(&mut see));
    bytes > HEAVY
}

/// Does one kind of job, keeping what it likes from one to the next.
pub trait Worker: Clone + Send + 'static {
    type Job: Send + 'static;
    type Done: Send + 'static;

    fn work(&mut self, job: Self::Job) -> Self::Done;
}

type Order<W> = (<W as Worker>::Job, SyncSender<<W as Worker>::Done>);

/// A result comes back this many jobs later, however many threads there are, so that what is
/// written between results is in the same order too.
const IN_FLIGHT: usize = 12;

/// Threads that each have a copy of one worker.
pub struct Pool<W: Worker> {
    own: W,
    threads: usize,
    jobs: usize,
    orders: Option<Sender<Order<W>>>,
    pending: VecDeque<Receiver<W::Done>>,
}

impl<W: Worker> Pool<W> {
    pub fn new(worker: W, threads: usize) -> Self {
        Self { own: worker, threads, jobs: 0, orders: None, pending: VecDeque::new() }
    }

    /// Starts a job. Once enough are in flight, waits for the oldest and returns its result.
    pub fn submit(&mut self, job: W::Job) -> Result<Option<W::Done>> {
        let (sender, result) = mpsc::sync_channel(1);
        self.pending.push_back(result);
        self.jobs += 1;
        // A document of one page is done before a thread could be started.
        if self.threads <= 1 || self.jobs == 1 {
            sender.send(self.own.work(job)).map_err(|_| stopped())?;
        } else {
            let orders = match &self.orders {
                Some(orders) => orders,
                None => self.orders.insert(self.start()?),
            };
            orders.send((job, sender)).map_err(|_| stopped())?;
        }
        if self.pending.len() > IN_FLIGHT { self.next() } else { Ok(None) }
    }

    /// The result of the oldest job in flight, if there is one.
    pub fn next(&mut self) -> Result<Option<W::Done>> {
        self.pending.pop_front().map(|result| result.recv().map_err(|_| stopped())).transpose()
    }

    fn start(&self) -> Result<Sender<Order<W>>> {
        let (sender, orders) = mpsc::channel::<Order<W>>();
        let orders = Arc::new(Mutex::new(orders));
        for _ in 0..self.threads.min(IN_FLIGHT) {
            let (orders, mut worker) = (orders.clone(), self.own.clone());
            let next = move || locked(&orders).recv();
            thread::Builder::new().spawn(move || {
                while let Ok((job, result)) = next() {
                    drop(result.send(worker.work(job)));
                }
            })?;
        }
        Ok(sender)
    }
}
