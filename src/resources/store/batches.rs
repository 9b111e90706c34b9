//! Getting several items at once. Such a get holds up all who come after it.

use std::task::{Context, Poll, ready};

use super::Store;
use super::shelf::Stamped;
use super::stock::{Demand, Stock};
use crate::engine::{Change, Env, Want};
use crate::resources::wait_list::{Stage, Ticket};
use crate::resources::waiting::{Operation, Start, Waiting, leaf_future};

/// The future of [`Store::get_many`].
///
/// # Cancel safety
///
/// Dropping it loses nothing. Those behind it are looked at again, and any items that it had been
/// granted go back, as a [`Get`](super::Get)'s does.
#[must_use = "a get does nothing unless it is awaited"]
pub struct GetMany<T: 'static>(Waiting<TakeMany<T>>);

leaf_future!(GetMany<T> => Vec<T>);

impl<T> GetMany<T> {
    pub(super) fn new(store: Store<T>, count: usize) -> Self {
        Self(Waiting::new(TakeMany { store, count }))
    }
}

struct TakeMany<T: 'static> {
    store: Store<T>,
    count: usize,
}

impl<T> Operation for TakeMany<T> {
    type Output = Vec<T>;

    fn start(&mut self, cx: &Context<'_>) -> Start<Vec<T>> {
        let (env, mut stock) = self.store.0.open();
        if self.count == 0 {
            return Start::Done(Vec::new());
        }
        if stock.batches_waiting > 0 || stock.shelf.len() < self.count {
            stock.batches_waiting += 1;
            return Start::Queued(stock.getters.join(
                env,
                cx,
                Demand { filter: None, count: self.count },
            ));
        }
        let items = stock.take_several(env, self.count);
        stock.getters.pass(env, Want::GetItems(self.count));
        stock.admit_putters(env);
        Start::Done(items.into_iter().map(|stamped| stamped.item).collect())
    }

    fn collect(&mut self, ticket: Ticket, cx: &Context<'_>) -> Poll<Vec<T>> {
        let (env, mut stock) = self.store.0.open();
        let (last, _) = ready!(stock.getters.collect(env, cx, ticket));
        Poll::Ready(stock.granted(ticket, last).map(|stamped| stamped.item).collect())
    }

    fn abandon(&mut self, ticket: Ticket) {
        let (env, mut stock) = self.store.0.open();
        match stock.getters.leave(env, ticket) {
            Stage::Waiting(_) => {
                stock.batches_waiting -= 1;
                stock.serve_the_line(env);
            }
            Stage::Served((last, _)) => {
                env.tell(self.store.0.id, || Change::HandedBack(Want::GetItems(self.count)));
                stock.granted(ticket, last).for_each(|stamped| stock.place(env, stamped));
            }
        }
        stock.admit_putters(env);
    }
}

impl<T: 'static> Stock<T> {
    fn take_several(&mut self, env: &Env, count: usize) -> Vec<Stamped<T>> {
        (0..count).filter_map(|_| self.unshelve(env, &mut None)).collect()
    }

    /// A grant has room for one item, so the others wait beside the line.
    fn granted(
        &mut self,
        ticket: Ticket,
        last: Stamped<T>,
    ) -> impl Iterator<Item = Stamped<T>> + use<T> {
        self.set_aside.remove(&ticket.number()).unwrap_or_default().into_iter().chain([last])
    }

    /// Serves all who now can be, in their order, up to a batch that is still short.
    #[cold]
    pub(super) fn serve_the_line(&mut self, env: &Env) {
        let mut next = self.getters.head().map(|(ticket, ..)| ticket);
        while let Some(ticket) = next.filter(|_| self.shelf.len() > 0) {
            next = self.getters.behind(ticket);
            let Some(Demand { filter, count }) = self.getters.ask_mut(ticket) else { break };
            let (count, mut filter) = (*count, filter.take());
            let mut items = match count {
                0 => Vec::from_iter(self.unshelve(env, &mut filter)),
                _ if self.shelf.len() < count => break,
                _ => self.take_several(env, count),
            };
            match (items.pop(), self.getters.ask_mut(ticket)) {
                (Some(last), _) => drop(self.getters.serve(env, ticket, (last, filter))),
                (None, demand) => {
                    demand.into_iter().for_each(|demand| demand.filter = filter.take())
                }
            }
            if count > 0 {
                self.batches_waiting -= 1;
                self.set_aside.insert(ticket.number(), items);
            }
        }
    }
}
