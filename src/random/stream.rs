//! Independent generators, each fixed by a seed, a replication's number and a name.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::convert::Infallible;
use std::fmt;
use std::rc::Rc;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{SeedableRng, TryRng};
use rand_distr::{Distribution, Exp1};

/// A handle to a named stream, from [`Env::rng`](crate::Env::rng). Clones share the stream.
///
/// It is a [`rand::Rng`], so every `rand` method and `rand_distr` distribution takes it. The
/// generator is xoshiro256++, whose output is the same on every platform.
///
/// ```
/// use simwait::prelude::*;
/// use simwait::rand_distr::Normal;
///
/// let mut rng = Simulation::new(42).env().rng("parts");
/// let gap = rng.exp_rate(17.0);
/// let faulty = rng.random_bool(0.01);
/// let weight = rng.sample(Normal::new(10.0, 0.5).unwrap());
/// ```
#[derive(Clone, Debug)]
pub struct RandomStream(Rc<RefCell<Xoshiro256PlusPlus>>);

impl RandomStream {
    /// An exponential draw with this mean, such as a holding time.
    ///
    /// # Panics
    ///
    /// If `mean` is negative or NaN.
    #[inline(always)]
    #[track_caller]
    pub fn exp_mean(&mut self, mean: f64) -> f64 {
        assert!(mean >= 0.0, "an exponential's mean must be zero or more, not {mean}");
        self.exponential(mean)
    }

    /// An exponential draw with this rate, such as the gap between Poisson arrivals.
    ///
    /// A rate of zero gives infinity: an arrival that never comes.
    ///
    /// # Panics
    ///
    /// If `rate` is negative or NaN.
    #[inline(always)]
    #[track_caller]
    pub fn exp_rate(&mut self, rate: f64) -> f64 {
        assert!(rate >= 0.0, "an exponential's rate must be zero or more, not {rate}");
        self.exponential(rate.abs().recip())
    }

    /// A stream of its own, with the draws that this one has yet to give.
    pub(crate) fn copy(&self) -> Self {
        Self(Rc::new(RefCell::clone(&self.0)))
    }

    /// How many there are to this stream, beside the simulation's own.
    pub(crate) fn handles(&self) -> usize {
        Rc::strong_count(&self.0) - 1
    }

    /// As `random::<f64>()`, for a stream that is shared.
    #[inline(always)]
    pub(crate) fn uniform(&self) -> f64 {
        rand::RngExt::random(&mut *self.0.borrow_mut())
    }

    #[inline(always)]
    pub(super) fn exponential(&self, mean: f64) -> f64 {
        let value = Distribution::<f64>::sample(&Exp1, &mut *self.0.borrow_mut()) * mean;
        #[cfg(feature = "experiment")]
        let value = super::tape::through(value, || Some(super::Origin::Exponential(mean)));
        value
    }
}

impl TryRng for RandomStream {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0.borrow_mut().try_next_u32()
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0.borrow_mut().try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.borrow_mut().try_fill_bytes(bytes)
    }
}

/// The streams of one replication.
pub(crate) struct Streams {
    seed: u64,
    replication: Cell<u64>,
    by_name: RefCell<BTreeMap<Box<str>, RandomStream>>,
    /// Those that have been asked for again, as by a model that looks one up for each draw.
    at_hand: [OnceCell<(ShortName, RandomStream)>; 8],
}

/// A name of up to 15 bytes, with its length. That of a literal is worked out when compiling.
#[derive(Clone, Copy, PartialEq)]
struct ShortName(u128);

impl ShortName {
    #[inline(always)]
    fn of(name: &str) -> Option<Self> {
        let mut bytes = [name.len() as u8; 16];
        bytes[..15].get_mut(..name.len())?.copy_from_slice(name.as_bytes());
        Some(Self(u128::from_le_bytes(bytes)))
    }
}

impl Streams {
    pub(crate) fn new(seed: u64, replication: u64) -> Self {
        let (by_name, at_hand) = Default::default();
        Self { seed, replication: replication.into(), by_name, at_hand }
    }

    #[inline(always)]
    pub(crate) fn get(&self, name: &str) -> RandomStream {
        if let Some(short) = ShortName::of(name) {
            for (known, stream) in self.at_hand.iter().map_while(OnceCell::get) {
                if *known == short {
                    return stream.clone();
                }
            }
        }
        self.look_up(name)
    }

    #[inline(never)]
    fn look_up(&self, name: &str) -> RandomStream {
        if let Some(stream) = self.by_name.borrow().get(name) {
            let free = self.at_hand.iter().find(|place| place.get().is_none());
            if let Some((free, short)) = free.zip(ShortName::of(name)) {
                free.get_or_init(|| (short, stream.clone()));
            }
            return stream.clone();
        }
        let stream = RandomStream(Rc::new(RefCell::new(self.generator(name))));
        self.by_name.borrow_mut().insert(name.into(), stream.clone());
        stream
    }

    /// Whether any has been drawn from. A run that draws nothing has no chance in it.
    #[cfg(feature = "experiment")]
    pub(crate) fn have_moved(&self) -> bool {
        let streams = self.by_name.borrow();
        streams.iter().any(|(name, stream)| *stream.0.borrow() != self.generator(name))
    }

    /// From now on they are those of another replication, each from its beginning.
    #[cfg(feature = "experiment")]
    pub(crate) fn reseed(&self, replication: u64) {
        self.replication.set(replication);
        for (name, stream) in &*self.by_name.borrow() {
            *stream.0.borrow_mut() = self.generator(name);
        }
    }

    fn generator(&self, name: &str) -> Xoshiro256PlusPlus {
        generator(self.seed, self.replication.get(), name)
    }
}

/// Each word of the state is its own hash of all the inputs. The hash is ours because std's
/// may change between releases, and every seed's results with it.
pub(crate) fn generator(seed: u64, replication: u64, name: &str) -> Xoshiro256PlusPlus {
    let inputs = [seed, replication].into_iter().chain(name.bytes().map(u64::from));
    let words =
        inputs.fold([0, 1, 2, 3].map(split_mix), |words, x| words.map(|hash| split_mix(hash ^ x)));
    let mut state = [0; 32];
    state.copy_from_slice(words.map(u64::to_le_bytes).as_flattened());
    Xoshiro256PlusPlus::from_seed(state)
}

/// One step of SplitMix64: every input bit reaches every output bit.
pub(crate) fn split_mix(x: u64) -> u64 {
    let x = x.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

impl fmt::Display for Streams {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "seed {}", self.seed)?;
        match self.replication.get() {
            0 => Ok(()),
            number => write!(f, ", replication {number}"),
        }
    }
}
