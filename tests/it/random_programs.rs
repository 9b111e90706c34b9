//! Random programs on every primitive, with interrupts, cancellations, preemptions and changes of
//! capacity. Times are small integers, so ties are everywhere.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use simwait::future::{Put, Transfer};
use simwait::prelude::*;
use simwait::{Wait, WaitKind};

const STORE_CAPACITY: usize = 3;
const TANK_CAPACITY: f64 = 10.0;

struct World {
    env: Env,
    pool: Resource,
    store: Store<u32>,
    tank: Container,
    dial: State<u32>,
    gong: RefCell<Event>,
    processes: RefCell<Vec<Process<()>>>,
    books: Books,
}

/// What the programs saw, kept apart from the library's own records.
#[derive(Default)]
struct Books {
    permits: RefCell<Vec<(i32, Weak<Permit>)>>,
    /// Priority, units and whether it preempts, in the order of joining.
    requests: RefCell<Vec<Weak<(i32, usize, bool)>>>,
    /// A get accepts the multiples of its number, and a watcher waits for its own.
    gets: RefCell<Vec<Weak<u32>>>,
    watches: RefCell<Vec<Weak<u32>>>,
    puts: RefCell<Vec<Weak<f64>>>,
    items_made: Cell<u32>,
    items_out: RefCell<Vec<u32>>,
    amount: Cell<f64>,
    interrupts: RefCell<Vec<u32>>,
    interrupts_sent: Cell<u32>,
}

fn enter<T>(book: &RefCell<Vec<Weak<T>>>, value: T) -> Rc<T> {
    let entry = Rc::new(value);
    book.borrow_mut().push(Rc::downgrade(&entry));
    entry
}

fn open<T: Copy>(book: &RefCell<Vec<Weak<T>>>) -> Vec<T> {
    book.borrow().iter().filter_map(Weak::upgrade).map(|entry| *entry).collect()
}

/// Books an item whose put is dropped before it has gone in.
struct BookedPut<'a>(Option<Put<u32>>, &'a Books);

impl Drop for BookedPut<'_> {
    fn drop(&mut self) {
        self.1.items_out.borrow_mut().extend(self.0.take().and_then(Put::take_back));
    }
}

/// Books an amount that went in, even if its put is dropped before it resumes.
struct BookedFill<'a>(Option<Transfer>, f64, &'a Books);

impl Drop for BookedFill<'_> {
    fn drop(&mut self) {
        if self.0.take().is_none_or(|put| put.now_or_never().is_some()) {
            self.2.amount.set(self.2.amount.get() + self.1);
        }
    }
}

impl World {
    fn draw(&self, below: u32) -> u32 {
        self.env.rng("program").random_range(0..below)
    }

    fn delay(&self) -> f64 {
        self.draw(4).into()
    }

    async fn act(self: &Rc<Self>) {
        let books = &self.books;
        match self.draw(13) {
            0..=2 => {
                let (priority, units) = (self.draw(3) as i32 - 1, self.draw(3) as usize + 1);
                let preempts = self.draw(3) == 0;
                let request = self.pool.request().priority(priority).units(units);
                let entry = enter(&books.requests, (priority, units, preempts));
                let permit = Rc::new(if preempts { request.preempt() } else { request }.await);
                drop(entry);
                books.permits.borrow_mut().push((priority, Rc::downgrade(&permit)));
                let _ = permit.hold(self.delay()).await;
            }
            3 | 4 => {
                let item = books.items_made.replace(books.items_made.get() + 1);
                let mut put = BookedPut(Some(self.store.put(item)), books);
                put.0.as_mut().unwrap().await;
            }
            5 | 6 => {
                let divisor = self.draw(3) + 1;
                let _entry = enter(&books.gets, divisor);
                let item = match divisor {
                    1 => self.store.get().await,
                    _ => self.store.get_where(move |item| item % divisor == 0).await,
                };
                assert_eq!(item % divisor, 0);
                books.items_out.borrow_mut().push(item);
            }
            7 => {
                let amount = f64::from(self.draw(6) + 1);
                let _entry = enter(&books.puts, amount);
                let mut fill = BookedFill(Some(self.tank.put(amount)), amount, books);
                fill.0.as_mut().unwrap().await.unwrap();
                fill.0 = None;
            }
            8 => {
                let amount = f64::from(self.draw(6) + 1);
                self.tank.get(amount).await.unwrap();
                books.amount.set(books.amount.get() - amount);
            }
            9 => {
                let wanted = self.draw(3);
                let _entry = enter(&books.watches, wanted);
                self.dial.until(move |&value| value == wanted).await;
            }
            10 => {
                let gong = self.gong.borrow().wait();
                gong.await;
            }
            _ => self.meddle(),
        }
    }

    fn meddle(self: &Rc<Self>) {
        let victim = self.draw(self.processes.borrow().len() as u32) as usize;
        match self.draw(5) {
            0 => self.pool.set_capacity(self.draw(6) as usize),
            1 => self.dial.set(self.draw(3)),
            2 => self.gong.replace(Event::new(&self.env)).succeed(()),
            3 => {
                let sent = &self.books.interrupts_sent;
                self.processes.borrow()[victim].interrupt(sent.replace(sent.get() + 1));
            }
            _ => {
                let heir = self.env.spawn(Rc::clone(self).live());
                let old = std::mem::replace(&mut self.processes.borrow_mut()[victim], heir);
                old.cancel();
            }
        }
    }

    async fn live(self: Rc<Self>) {
        let env = &self.env;
        loop {
            let step = async {
                match self.draw(6) {
                    0 => self.act().await,
                    1 => race(env.timeout(self.delay()), self.act()).await.into_inner(),
                    2 => drop(env.within(self.delay(), race(self.act(), self.act())).await),
                    3 => drop(env.within(self.delay(), all_of([self.act(), self.act()])).await),
                    4 => env.timeout(self.delay()).await,
                    _ => drop(env.within(self.delay(), self.act()).await),
                }
            };
            if let Ok(Err(interrupt)) = env.within(8.0, env.interruptible(step)).await {
                self.books.interrupts.borrow_mut().push(interrupt.into_cause().unwrap());
            }
        }
    }

    /// Called between instants, when every grant has been collected.
    fn audit(&self, waits: &[Wait]) {
        let books = &self.books;
        let permits = books.permits.borrow();
        let held_by = |worse_than: i32| -> usize {
            let worse = permits.iter().filter(|(priority, _)| *priority > worse_than);
            worse.filter_map(|(_, permit)| Some(permit.upgrade()?.units())).sum()
        };
        assert_eq!(self.pool.in_use(), held_by(i32::MIN), "units are conserved");
        let requests = open(&books.requests);
        assert_eq!(self.pool.queue_len(), requests.len());
        if let Some(&(priority, units, preempts)) = requests.iter().min_by_key(|request| request.0)
        {
            let evictable = if preempts { held_by(priority) } else { 0 };
            assert!(self.pool.in_use() - evictable + units > self.pool.capacity(), "the head fits");
        }

        let items = self.store.items();
        for divisor in open(&books.gets) {
            assert!(items.iter().all(|item| item % divisor != 0), "a getter could be served");
        }
        let putters = waits.iter().filter(|w| w.target() == "store" && w.kind() == WaitKind::Room);
        let putters = putters.count();
        assert!(putters == 0 || items.len() >= STORE_CAPACITY, "a putter could be served");
        let accounted = items.len() + putters + books.items_out.borrow().len();
        assert_eq!(accounted as u32, books.items_made.get(), "items are conserved");

        assert_eq!(self.tank.level(), books.amount.get(), "amounts are conserved");
        let first_get = waits.iter().find_map(|wait| match wait.kind() {
            WaitKind::Amount { wanted, .. } => Some(wanted),
            _ => None,
        });
        assert!(first_get.is_none_or(|wanted| wanted > self.tank.level()));
        let first_put = open(&books.puts).first().copied();
        assert!(first_put.is_none_or(|amount| self.tank.level() + amount > TANK_CAPACITY));

        assert!(!open(&books.watches).contains(&self.dial.get()), "a watcher could wake");
    }

    /// A recording works its levels out from its entries, so a missed entry shows here.
    fn audit_recording(&self, recording: &Recording) {
        for (recorded, actual) in [
            (recording.level("pool"), self.pool.in_use() as f64),
            (recording.queue_len("pool"), self.pool.queue_len() as f64),
            (recording.level("store"), self.store.len() as f64),
            (recording.level("tank"), self.tank.level()),
        ] {
            assert!(recorded.is_none_or(|points| points[points.len() - 1].1 == actual));
        }
    }
}

#[derive(Debug, PartialEq)]
struct Outcome {
    /// How many holders were preempted, requests given up and interrupts delivered.
    counts: [u64; 3],
    /// Enough to tell any two runs apart.
    history: Vec<String>,
}

/// It is recorded from the instant `record_from` for 20 more, if that comes.
fn run_program(seed: u64, record_from: u32) -> Outcome {
    let mut sim = Simulation::new(seed);
    let env = sim.env();
    let (pool, store) =
        (Resource::new(&env, 4).named("pool"), Store::bounded(&env, STORE_CAPACITY).named("store"));
    let shifts = Shifts::new([(3.0, 4), (2.0, 1), (1.0, 0)]).unwrap();
    let world = Rc::new(World {
        pool: if seed.is_multiple_of(3) { pool.with_shifts(shifts) } else { pool },
        store: if seed.is_multiple_of(2) { store.smallest_first(|item| item % 5) } else { store },
        tank: Container::new(&env, TANK_CAPACITY, 0.0).named("tank"),
        dial: State::new(&env, 0),
        gong: RefCell::new(Event::new(&env)),
        processes: RefCell::default(),
        books: Books::default(),
        env,
    });
    for _ in 0..10 {
        world.processes.borrow_mut().push(world.env.spawn(Rc::clone(&world).live()));
    }
    let (mut recording, mut history) = (None, Vec::new());
    for instant in 0..60 {
        if instant == record_from {
            recording = Some(Recording::new(&world.env).between(0.0, f64::from(instant + 20)));
        }
        while sim.peek() == Some(instant.into()) {
            assert!(sim.step());
            assert_eq!(sim.now(), f64::from(instant), "the clock goes where `peek` says");
            history.push(world.books.items_made.get().to_string());
        }
        assert!(sim.peek().is_some_and(|next| next > sim.now()), "the clock never goes back");
        sim.run_until(f64::from(instant) + 0.5);
        world.audit(sim.waiting().waits());
        history.push(format!(
            "{} {:?} {:?}",
            sim.waiting(),
            world.pool.stats(),
            world.store.items()
        ));
        if let Some(recording) =
            recording.as_ref().filter(|_| world.env.is_recording() && instant < record_from + 20)
        {
            world.audit_recording(recording);
        }
    }

    drop(sim);
    let books = &world.books;
    let mut items = [world.store.items(), books.items_out.take()].concat();
    items.sort_unstable();
    assert!(items.into_iter().eq(0..books.items_made.get()), "each item is in exactly one place");
    assert_eq!((world.pool.in_use(), world.pool.queue_len()), (0, 0));
    assert_eq!((world.tank.level(), Rc::strong_count(&world)), (books.amount.get(), 1));
    let mut interrupts = books.interrupts.take();
    interrupts.sort_unstable();
    assert!(interrupts.windows(2).all(|pair| pair[0] != pair[1]), "none is delivered twice");
    let counts =
        [world.pool.stats().preempted(), world.pool.stats().gave_up(), interrupts.len() as u64];
    Outcome { counts, history }
}

#[test]
fn nothing_is_lost_and_nobody_waits_who_could_be_served() {
    let counts: Vec<_> = (0..400).map(|seed| run_program(seed, u32::MAX).counts).collect();
    for kind in 0..3 {
        let total: u64 = counts.iter().map(|counts| counts[kind]).sum();
        assert!(total > 400, "the programs seldom reach case {kind}: {total} times");
    }
}

#[test]
fn the_same_seed_gives_the_same_run_whether_or_not_it_is_recorded() {
    for seed in 0..100 {
        assert_eq!(run_program(seed, seed as u32 % 25), run_program(seed, u32::MAX));
    }
}
