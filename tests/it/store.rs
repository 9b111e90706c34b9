use simwait::prelude::*;

use crate::lab::{Lab, lab, with};

fn getter<T: std::fmt::Display>(lab: &Lab, get: simwait::future::Get<T>) -> Process<()> {
    lab.start(async |lab| lab.note(get.await))
}

#[test]
fn a_get_that_gave_up_takes_nothing() {
    let (mut sim, lab) = lab();
    let store = Store::new(&lab);
    lab.spawn(lab.within(10.0, store.get()));
    lab.at(15.0, with!(store => async move |_| store.put('x').await));
    sim.run_until(20.0);
    assert_eq!(store.items(), ['x']);
}

#[test]
fn a_granted_item_goes_to_the_next_getter_if_the_first_is_dropped() {
    let (mut sim, lab) = lab();
    let store = Store::new(&lab);
    let [first, _] = [0; 2].map(|_| getter(&lab, store.get()));
    sim.run_until(1.0);
    store.try_put('x').unwrap();
    first.cancel();
    sim.run();
    assert_eq!((lab.log().as_str(), store.len()), ("x@1", 0));
}

#[test]
fn granted_items_go_back_to_their_old_places_in_any_order_of_dropping() {
    for sorted in [false, true] {
        for drop_order in [[0, 1, 2], [2, 1, 0], [1, 2, 0]] {
            let (mut sim, lab) = lab();
            let store = Store::new(&lab);
            let store = if sorted { store.smallest_first(|_| 0) } else { store };
            let mut getters = [0; 3].map(|_| Some(getter(&lab, store.get())));
            sim.run_until(1.0);
            "abcd".chars().for_each(|item| store.try_put(item).unwrap());
            drop_order.into_iter().for_each(|n| getters[n].take().unwrap().cancel());
            assert_eq!(store.items(), ['a', 'b', 'c', 'd']);
        }
    }
}

#[test]
fn an_item_handed_back_to_a_full_store_is_kept_and_puts_wait() {
    let (mut sim, lab) = lab();
    let store = Store::bounded(&lab, 1);
    let first = getter(&lab, store.get());
    sim.run_until(1.0);
    assert_eq!(['a', 'b'].map(|item| store.try_put(item)), [Ok(()); 2]);
    first.cancel();
    lab.spawn(store.put('c'));
    sim.run();
    assert_eq!((store.try_get(), store.items()), (Some('a'), vec!['b']));
    assert_eq!((store.try_get(), store.items()), (Some('b'), vec!['c']));
}

#[test]
fn a_full_store_makes_putters_wait_in_order() {
    let (mut sim, lab) = lab();
    let store = Store::bounded(&lab, 1);
    for item in ["a", "b", "c"] {
        let put = store.put(item);
        lab.start(async move |lab| put.map(|()| lab.note(item)).await);
    }
    sim.run_until(2.0);
    assert_eq!((store.try_get(), store.len(), store.try_put("d")), (Some("a"), 1, Err("d")));
    sim.run_until(3.0);
    assert_eq!(store.try_get(), Some("b"));
    sim.run();
    assert_eq!((lab.log().as_str(), store.capacity()), ("a@0 b@2 c@3", Some(1)));
}

#[test]
fn a_put_can_be_taken_back_until_it_has_gone_in() {
    let (_sim, lab) = lab();
    let store = Store::bounded(&lab, 1);
    store.try_put('a').unwrap();
    let [mut admitted, mut waiting, unpolled] = ['b', 'c', 'd'].map(|item| store.put(item));
    assert_eq!(((&mut admitted).now_or_never(), (&mut waiting).now_or_never()), (None, None));
    store.try_get();
    assert_eq!(
        [admitted, waiting, unpolled].map(|put| put.take_back()),
        [None, Some('c'), Some('d')]
    );
    let puts = store.stats().puts();
    assert_eq!((store.items(), puts.served(), puts.gave_up()), (vec!['b'], 2, 1));
}

#[test]
fn a_filtered_get_that_matches_nothing_blocks_nobody() {
    let (mut sim, lab) = lab();
    let store = Store::new(&lab);
    getter(&lab, store.get_where(|&item| item == "eggs"));
    getter(&lab, store.get_where(|&item| item == "spam"));
    lab.start(async move |lab| {
        store.put("spam").await;
        lab.timeout(1.0).await;
        store.put("eggs").await;
    });
    sim.run();
    assert_eq!(lab.log(), "spam@0 eggs@1");
}

#[test]
fn the_smallest_key_comes_first_and_equals_keep_their_order() {
    let (mut sim, lab) = lab();
    let store = Store::new(&lab);
    store.try_put((2.0, 'z')).unwrap();
    let store = store.smallest_first(|&(key, _)| key);
    for item in [(1.0, 'a'), (1.0, 'b'), (0.5, 'y'), (1.0, 'c'), (1.0, 'd')] {
        store.try_put(item).unwrap();
    }
    assert_eq!(sim.block_on(store.get_where(|&(_, name)| name > 'x')), Ok((0.5, 'y')));
    let rest: String = std::iter::from_fn(|| store.try_get()).map(|(_, name)| name).collect();
    assert_eq!(rest, "abcdz");
}

#[test]
fn a_stream_takes_items_only_when_asked_and_hands_back_an_unread_one() {
    let (mut sim, lab) = lab();
    let store = Store::new(&lab);
    (1..=3).for_each(|item| store.try_put(item).unwrap());
    let mut stream = store.stream();
    assert_eq!(sim.block_on(stream.by_ref().take(2).collect()), Ok(vec![1, 2]));
    assert_eq!(store.try_get(), Some(3));
    assert!(sim.block_on(lab.within(1.0, stream.next())).unwrap().is_err());
    store.try_put(4).unwrap();
    drop(stream);
    assert_eq!(store.items(), [4]);
}

#[test]
fn a_filters_destructor_may_use_the_store() {
    struct Returns(Store<u8>);
    impl Drop for Returns {
        fn drop(&mut self) {
            self.0.try_put(9).unwrap();
        }
    }
    let (mut sim, lab) = lab();
    let store = Store::new(&lab);
    let guard = Returns(store.clone());
    getter(&lab, store.get_where(move |_| guard.0.name().starts_with("store")));
    sim.run();
    store.try_put(1).unwrap();
    sim.run();
    assert_eq!((lab.log().as_str(), store.items()), ("1@0", vec![9]));
}

#[test]
fn a_put_waits_until_the_store_is_below_its_lowered_capacity() {
    let (mut sim, lab) = lab();
    let store = Store::bounded(&lab, 3);
    "abc".chars().for_each(|item| store.try_put(item).unwrap());
    let put = lab.spawn(store.put('d'));
    lab.at(1.0, with!(store => async move |_| store.set_capacity(1)));
    for time in [2.0, 3.0, 4.0] {
        lab.at(time, with!(store => async move |lab| lab.note(store.get().await)));
    }
    sim.block_on(put).unwrap();
    assert_eq!((sim.now(), store.items(), store.capacity()), (4.0, vec!['d'], Some(1)));
}

#[test]
fn a_raised_capacity_lets_waiting_puts_in_in_their_order() {
    let (mut sim, lab) = lab();
    let store = Store::bounded(&lab, 1);
    "abcd".chars().for_each(|item| drop(lab.spawn(store.put(item))));
    sim.run_until(1.0);
    store.set_capacity(3);
    assert_eq!(store.items(), ['a', 'b', 'c']);
    store.set_capacity(9);
    sim.run_until(2.0);
    // 1 + 4 items, in 1 + 9 places.
    assert_eq!(store.stats().utilization(), 0.5);
}

#[test]
fn a_get_of_several_takes_them_at_once_and_is_not_passed() {
    let (mut sim, lab) = lab();
    let store = Store::new(&lab);
    lab.start(
        with!(store => async move |lab| lab.note(String::from_iter(store.get_many(3).await))),
    );
    getter(&lab, store.get());
    for (time, item) in [(1.0, 'a'), (2.0, 'b'), (3.0, 'c'), (4.0, 'd')] {
        lab.at(time, with!(store => async move |_| store.put(item).await));
    }
    sim.run_until(2.5);
    assert_eq!((store.len(), store.try_get()), (2, None));
    sim.run();
    assert_eq!(lab.log(), "abc@3 d@4");
}

#[test]
fn a_get_of_several_that_gives_up_leaves_the_items_to_those_behind() {
    let (mut sim, lab) = lab();
    let store = Store::new(&lab);
    "ab".chars().for_each(|item| store.try_put(item).unwrap());
    lab.spawn(lab.within(5.0, store.get_many(3)));
    getter(&lab, store.get());
    sim.run();
    assert_eq!((lab.log().as_str(), store.items()), ("a@5", vec!['b']));
}

#[test]
fn gets_of_several_lose_no_item_and_strand_nobody_under_random_cancelling() {
    for seed in 0..300 {
        let mut sim = Simulation::new(seed);
        let (env, mut rng) = (sim.env(), sim.env().rng("moves"));
        let (store, got) = (Store::bounded(&env, 4), Store::new(&env));
        let (mut getters, mut put) = (Vec::new(), 0);
        for _ in 0..60 {
            let (count, keep) =
                (rng.random_range(0..5), with!(got => move |item| got.try_put(item).unwrap()));
            match rng.random_range(0..9) {
                0..3 => {
                    env.spawn(store.put(put));
                    put += 1;
                }
                3 => getters.push(env.spawn(store.get_many(count).map(move |items: Vec<_>| {
                    assert_eq!(items.len(), count);
                    items.into_iter().for_each(keep);
                }))),
                4 => getters
                    .push(env.spawn(store.get_where(move |item| item % 4 != count).map(keep))),
                5 if !getters.is_empty() => getters.swap_remove(count % getters.len()).cancel(),
                6 => store.set_capacity(count + 2),
                // A few steps only, so that some are cancelled between their grant and their turn.
                _ => (0..count).for_each(|_| _ = sim.step()),
            }
        }
        store.set_capacity(usize::MAX);
        sim.run();
        let first = sim.waiting().waits().iter().find_map(|wait| match wait.kind() {
            simwait::WaitKind::Items { wanted, .. } => Some(wanted),
            _ => None,
        });
        assert!(first.is_none_or(|wanted| wanted > store.len()), "{seed}");
        getters.into_iter().for_each(|getter| getter.cancel());
        sim.run();
        let mut all = [got.items(), store.items()].concat();
        all.sort();
        assert_eq!(all, Vec::from_iter(0..put), "{seed}");
    }
}
