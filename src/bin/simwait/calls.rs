//! `simwait calls`: a queue with no room to wait.

use simwait::queueing::{Measure, Queue};
use simwait::theory::erlang_b_load;

use crate::answer::{Answer, Sizing};
use crate::args::Calls;
use crate::print::{percent, short};
use crate::queue::{Question, Target, Unknown, Words, check_load, exponential};
use crate::values::Spread;
use crate::{Context, Failure, charts, input};

pub fn answer(args: &Calls, context: &Context) -> Result<Answer, Failure> {
    let holding =
        args.holding.as_ref().map_or(Spread::Number(1.0), |holding| holding.value.clone());
    let (mut target, mut sizing) = (args.target_blocking, None);
    let (builder, traffic, load, rate) = if let Some(trace) =
        input::customers(&args.trace, context)?
    {
        let (span, work) =
            trace.customers().fold((0.0, 0.0), |(_, work), (time, more)| (time, work + more));
        let builder = Queue::kendall("G/G/c/c").recorded(trace.customers());
        (builder, format!("{} recorded calls", trace.count()), work / span, None)
    } else {
        let load = match (args.load, args.arrival_rate, args.servers.zip(target)) {
            (Some(load), ..) => load,
            (_, Some(rate), _) if args.holding.is_some() => rate * holding.mean(),
            (_, Some(_), _) => {
                return Err("--arrival-rate needs --holding, the mean length of a call".into());
            }
            (.., Some((servers, blocking))) => {
                let load = erlang_b_load(servers, blocking)?;
                let sentence = format!(
                    "{servers} servers block {} of {} erlangs.",
                    percent(blocking),
                    short(load)
                );
                (target, sizing) = (None, Some(Sizing { name: "load", value: load, sentence }));
                load
            }
            _ => {
                return Err(
                    "give the traffic: --load, or --arrival-rate and --holding, or --trace".into(),
                );
            }
        };
        check_load(load)?;
        let rate = args.arrival_rate.unwrap_or(load / holding.mean());
        let builder = Queue::kendall("M/G/c/c").arrival_rate(rate).service(exponential(&holding)?);
        (builder, format!("{} erlangs", short(load)), load, Some(rate))
    };
    let (builder, unknown) = match (args.servers, target) {
        (Some(servers), None) => (builder.servers(servers), None),
        (None, Some(_)) => (builder, Some(Unknown::Servers)),
        (None, None) => return Err("give --servers, or --target-blocking to find them".into()),
        (Some(_), Some(_)) => {
            return Err(
                "--target-blocking finds the servers or the load: leave one of them out".into()
            );
        }
    };
    let question = Question {
        builder,
        title: &|found| format!("{traffic} on {} servers", found.or(args.servers).unwrap_or(0)),
        unknown,
        targets: target.map(|share| Target::AtMost(Measure::Blocking, share)).into_iter().collect(),
        within: None,
        words: Words {
            customer: "call",
            servers: if args.servers == Some(1) { "the trunk" } else { "trunks" },
            unit: if rate.is_some() && args.holding.is_none() { "mean holding times" } else { "s" },
        },
    };
    let mut answer = question.answer(&args.common, context)?;
    let servers = args.servers.or(answer.sizing.as_ref().map(|found| found.value as usize));
    if let Some(servers) = servers.filter(|_| args.common.wants_charts() && load.is_normal()) {
        let drawn = rate.map(|rate| (&question.builder, rate));
        let chart =
            charts::blocking_against_load(&answer, (servers, load), drawn, args.common.seed)?;
        answer.charts.insert(0, chart);
    }
    Ok(Answer { sizing: sizing.or(answer.sizing), ..answer })
}
