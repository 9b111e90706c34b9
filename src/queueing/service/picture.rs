//! What a recording needs to draw a station.

use super::{Method, StationState};
use crate::engine::{Room, Seen, Shape, Sight};

impl StationState {
    pub(super) fn show(&self, seen: Seen) {
        if self.env.is_recording() {
            let station = &self.station;
            let queues_at_servers = !matches!(self.method, Method::Lines(_) | Method::Sharing);
            let shape = Shape::Station {
                servers: queues_at_servers.then(|| self.servers.id()),
                places: self.door.as_ref().and_then(|door| door.places()),
                count: Some(station.server_count()).filter(|&count| count < usize::MAX),
                is_shared: matches!(self.method, Method::Sharing),
                room: station.capacity.map_or(Room::Unlimited, |room| Room::Count(room as f64)),
            };
            let key = (std::ptr::from_ref(self).addr(), 0);
            self.env.show(Sight { key, name: &station.labels.1, shape, seen });
        }
    }
}
