//! Keeping where packets and customers are in the ready models' parts, and their buckets' tokens.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::rc::Rc;

use super::key::Key;
use super::recorder::Recorder;
use super::tape::{Actor, Part, State};
use crate::engine::{Name, PacketLook, ProcessId, Seen, Shape, Sight, Stage};

#[derive(Default)]
pub(crate) struct Sights {
    /// In the order in which they were first seen.
    pub(crate) parts: Vec<Rc<Part>>,
    by_key: HashMap<(usize, u64), Rc<Part>>,
    /// Those that are under way, by their net and their number.
    packets: HashMap<(usize, u64), Rc<Actor>>,
}

impl Recorder {
    pub(super) fn see(&mut self, running: ProcessId, sight: &Sight<'_>) -> Option<()> {
        let part = self.part(sight);
        match sight.seen {
            Seen::Part => {}
            Seen::Customer(stage) => self.visit(self.actor(running)?, part, stage),
            Seen::Packet(look, stage) | Seen::ToldPacket(look, stage) => {
                let packet = self.packet(sight.key.0, look, stage);
                if let (Seen::ToldPacket(..), Some(line)) = (sight.seen, self.lines.last_mut()) {
                    line.packet = Some(Rc::clone(&packet));
                }
                self.visit(packet, part, stage);
            }
            Seen::Tokens(tokens, refill) => {
                let (at, place) =
                    (self.moment(), self.level(&format!("tokens in {}", part.name), refill.depth));
                place.refill.set(Some(refill));
                // What came before the window counts as its start.
                place.level.set(at, refill.after(tokens, at.time - self.now));
                part.tokens.get_or_init(|| place);
            }
        }
        Some(())
    }

    fn part(&mut self, &Sight { key, name, shape, .. }: &Sight<'_>) -> Rc<Part> {
        if let Some(part) = self.sights.by_key.get(&key).filter(|part| part.name == name) {
            return Rc::clone(part);
        }
        let (servers, hidden) = match shape {
            Shape::Station { servers, places, .. } => (servers, places),
            Shape::Node(inbox) => (None, Some(inbox)),
            _ => (None, None),
        };
        let [servers, hidden] = [servers, hidden].map(|id| self.places.get(&id?).cloned());
        let (index, name) = (self.sights.parts.len(), name.to_owned());
        let part = Rc::new(Part { index, name, shape, servers, hidden, tokens: OnceCell::new() });
        self.sights.by_key.insert(key, Rc::clone(&part));
        self.sights.parts.push(Rc::clone(&part));
        part
    }

    fn packet(&mut self, net: usize, look: PacketLook, stage: Stage) -> Rc<Actor> {
        let packet = self.sights.packets.remove(&(net, look.id)).unwrap_or_else(|| {
            let name = Name::Given(format!("packet {}", look.id + 1).into()).into();
            Rc::new(Actor { serial: self.serial(), name, packet: Some(look) })
        });
        if !matches!(stage, Stage::Gone | Stage::Lost) {
            self.sights.packets.insert((net, look.id), Rc::clone(&packet));
        }
        packet
    }

    fn visit(&mut self, actor: Rc<Actor>, part: Rc<Part>, stage: Stage) {
        let key = Key::Visit(actor.serial);
        self.end(key);
        self.begin(key, Some(actor), State::Visiting { part, stage }, self.moment());
        if matches!(stage, Stage::Gone | Stage::Lost) {
            self.end(key);
        }
    }
}
