//! `simwait shape`: a token bucket or a leaky bucket.

use simwait::net::{LeakyBucket, Part, Size, TokenBucket};

use crate::answer::Answer;
use crate::args::Bucket;
use crate::charts::{Counted, Picture};
use crate::input::Maybe;
use crate::packets::{Offered, Question};
use crate::print::short;
use crate::values::Pace;
use crate::{Context, Failure};

pub fn answer(bucket: &Bucket, context: &Context) -> Result<Answer, Failure> {
    let args = bucket.shaper();
    let pace =
        args.rate.as_ref().ok_or("give the bucket's --rate, such as 2Mbit/s or 100pps")?.value;
    let limit = args.buffer.as_ref().map(|limit| limit.value);
    let offered = &Offered::of(&args.traffic, context)?;
    let time = |size: Size| match pace {
        Pace::Data(rate) => size / rate,
        Pace::Packets(rate) => rate.recip(),
    };
    let unbounded_load = offered.load(time)?.filter(|_| limit.is_none());
    let rate = match pace {
        Pace::Data(rate) => rate.to_string(),
        Pace::Packets(rate) => format!("{} packets a second", short(rate)),
    };
    let room = limit.map(|limit| format!(", room for {limit}")).unwrap_or_default();
    let picture = |burst| match pace {
        Pace::Data(rate) => {
            Picture::Bucket { counted: Counted::Bytes, rate: rate.as_bytes_per_second(), burst }
        }
        Pace::Packets(rate) => Picture::Bucket { counted: Counted::Packets, rate, burst },
    };

    let Bucket::Token(token) = bucket else {
        let leaky = match pace {
            Pace::Data(rate) => LeakyBucket::new(rate),
            Pace::Packets(rate) => LeakyBucket::in_packets(rate),
        };
        let (component, stats) =
            (&|| leaky.maybe(limit, LeakyBucket::limit), Part::<LeakyBucket>::stats);
        let question = Question {
            offered,
            name: "leaky bucket",
            component,
            stats,
            unbounded_load,
            picture: picture(None),
        };
        return question.answer(
            &format!("A leaky bucket of {rate}{room}"),
            |_| None,
            &args.common,
            context,
        );
    };
    let burst = token.burst.as_ref().ok_or("give the bucket's --burst, such as 8kB")?.value;
    let (bucket, depth) = match (pace, burst.as_size(), burst.as_packets()) {
        (Pace::Data(rate), Some(size), _) => (TokenBucket::new(rate, size), size.as_bytes()),
        (Pace::Packets(rate), _, Some(packets)) => (TokenBucket::in_packets(rate, packets), packets as f64),
        _ => return Err("--rate and --burst must both count data (2Mbit/s, 8kB) or both packets (100pps, 5packets)".into()),
    };
    let bucket = match token.peak.as_ref().map(|peak| peak.value) {
        Some(Pace::Data(peak)) => bucket.peak(peak),
        Some(Pace::Packets(peak)) => bucket.peak_in_packets(peak),
        None => bucket,
    };
    let bucket =
        if token.police { bucket.policer() } else { bucket.maybe(limit, TokenBucket::limit) };
    let (component, stats) = (&|| bucket, Part::<TokenBucket>::stats);
    let unbounded_load = unbounded_load.filter(|_| !token.police);
    let question = Question {
        offered,
        name: "token bucket",
        component,
        stats,
        unbounded_load,
        picture: picture(Some(depth)),
    };
    let title = format!(
        "A token bucket of {rate} and {burst}{room}{}",
        if token.police { ", policing" } else { "" }
    );
    let mut answer = question.answer(&title, |_| None, &args.common, context)?;
    let drops = answer.rows.iter().any(|row| row.name == "dropped" && row.value() > Some(0.0));
    if drops && limit.is_none() && !token.police {
        answer
            .notes
            .push("The dropped packets are larger than --burst, and could never pass.".into());
    }
    Ok(answer)
}
