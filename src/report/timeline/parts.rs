//! The ready models' parts and packets, as the picture's script is given them.

use serde::Serialize;
use serde_json::{Value, json};

use crate::engine::{PacketLook, Refill, Room, Shape, Stage};
use crate::recording::tape::{Part, Place};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct PartLook {
    name: String,
    shape: &'static str,
    limit: Value,
    /// The indices of the places that are its servers, its tokens, and a thing that it stands for.
    #[serde(skip_serializing_if = "Option::is_none")]
    servers: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tokens: Option<usize>,
    places: Option<usize>,
    count: Option<usize>,
    is_shared: bool,
}

impl PartLook {
    pub(super) fn of(part: &Part, index: impl Fn(&Place) -> Option<usize>) -> Self {
        let (shape, room) = match part.shape {
            Shape::Source => ("source", Room::Unlimited),
            Shape::Sink => ("sink", Room::Unlimited),
            Shape::Junction => ("junction", Room::Unlimited),
            Shape::Link => ("link", Room::Unlimited),
            Shape::Node(_) => ("node", Room::Unlimited),
            Shape::Port(room) => ("port", room),
            Shape::Bucket(room) => ("bucket", room),
            Shape::Station { room, .. } => ("station", room),
        };
        let [servers, tokens, places] =
            [part.servers.as_ref(), part.tokens.get(), part.hidden.as_ref()].map(|it| index(it?));
        Self {
            name: part.name.clone(),
            shape,
            limit: match room {
                Room::Unlimited => Value::Null,
                Room::Count(count) => json!({ "packets": count }),
                Room::Bytes(bytes) => json!({ "bytes": bytes }),
            },
            servers,
            tokens,
            places,
            count: if let Shape::Station { count, .. } = part.shape { count } else { None },
            is_shared: matches!(part.shape, Shape::Station { is_shared: true, .. }),
        }
    }
}

pub(super) fn stage(stage: Stage) -> &'static str {
    match stage {
        Stage::Made => "made",
        Stage::Passing => "passing",
        Stage::Waiting => "waiting",
        Stage::Served => "served",
        Stage::Travelling => "travelling",
        Stage::Gone => "gone",
        Stage::Lost => "lost",
    }
}

pub(super) fn packet(PacketLook { flow, bytes, is_reply, .. }: PacketLook) -> Value {
    json!({ "flow": flow, "size": bytes, "isReply": is_reply })
}

pub(super) fn refill(Refill { rate, depth, is_bytes }: Refill) -> Value {
    json!({ "rate": rate, "depth": depth, "isBytes": is_bytes })
}
