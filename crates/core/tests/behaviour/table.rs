use millrace_core::Table;
use millrace_core::table::{CAPACITY, INDEX_BITS};
use std::collections::HashSet;
use std::io::ErrorKind;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

fn index(handle: u32) -> u32 {
    handle & ((1 << INDEX_BITS) - 1)
}

#[test]
fn live_handles_find_their_values_and_no_other_handle_finds_any() {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut table = Table::new();
    let (mut live, mut stale) = (Vec::new(), vec![0]);
    for value in 0..20_000 {
        if live.is_empty() || rng.bool() {
            live.push((table.insert(value).unwrap(), value));
        } else {
            let (handle, value) = live.swap_remove(rng.usize(..live.len()));
            assert_eq!(table.get(handle), Some(&value));
            assert_eq!(table.get_mut(handle).copied(), Some(value));
            assert_eq!(table.remove(handle), Some(value));
            stale.push(handle);
        }
        let old = stale[rng.usize(..stale.len())];
        // The second is the handle that the slot gives out next.
        for wrong in [old, old + (1 << INDEX_BITS), old | 1 << 31, rng.u32(..)] {
            if live.iter().all(|&(handle, _)| handle != wrong) {
                assert_eq!(table.get(wrong), None);
                assert_eq!(table.get_mut(wrong), None);
                assert_eq!(table.remove(wrong), None);
            }
        }
        assert_eq!((table.len(), table.is_empty()), (live.len(), live.is_empty()));
    }
}

#[test]
fn slots_are_dense_and_reused_in_the_order_they_were_vacated() {
    let mut table = Table::new();
    let mut handles: Vec<u32> = (0..1000).map(|_| table.insert(()).unwrap()).collect();
    assert!(handles.iter().map(|&handle| index(handle)).eq(0..1000));
    fastrand::Rng::with_seed(4).shuffle(&mut handles);
    handles.iter().for_each(|&handle| table.remove(handle).unwrap());
    for &old in &handles[..900] {
        assert_eq!(index(table.insert(()).unwrap()), index(old));
    }
}

#[test]
fn handles_repeat_late_and_stay_in_range_when_generations_wrap() {
    let mut table = Table::new();
    let mut seen = HashSet::new();
    for n in 0..140_000 {
        let handle = table.insert(n).unwrap();
        assert!(handle != 0 && handle < 1 << 31 && index(handle) < 64);
        assert!(seen.insert(handle) || n > 100_000);
        assert_eq!(table.remove(handle), Some(n));
    }
    assert!(seen.len() < 140_000, "no generation wrapped");
}

#[test]
fn a_full_table_refuses_until_a_value_is_removed() {
    let mut table = Table::new();
    let last = (0..CAPACITY).map(|_| table.insert(()).unwrap()).last().unwrap();
    assert_eq!(table.insert(()), None);
    let refused = table.insert_with(|_| unreachable!("there is no handle to give"));
    assert_eq!(refused.unwrap_err().kind(), ErrorKind::QuotaExceeded);

    table.remove(last).unwrap();
    assert!(table.insert_with(|_| Err(ErrorKind::Other.into())).is_err());
    assert!(panic::catch_unwind(AssertUnwindSafe(|| table.insert_with(|_| panic!()))).is_err());
    assert_eq!(table.insert(()).map(index), Some(index(last)));
    assert_eq!(table.len(), CAPACITY);
}

#[test]
fn a_value_learns_its_own_handle() {
    let mut table = Table::new();
    let handle = table.insert_with(Ok).unwrap();
    assert_eq!(table.get(handle), Some(&handle));
}

#[test]
fn the_handle_of_a_failed_insert_is_stale() {
    let mut table = Table::new();
    let mut seen = 0;
    let failed = table.insert_with(|handle| {
        seen = handle;
        Err(ErrorKind::AddrInUse.into())
    });
    assert_eq!(failed.unwrap_err().kind(), ErrorKind::AddrInUse);
    assert!(table.is_empty());
    for _ in 0..200 {
        let handle = table.insert(()).unwrap();
        assert_ne!(handle, seen);
        table.remove(handle);
    }
}

#[test]
fn draining_empties_the_table_even_if_left_unfinished() {
    let mut table = Table::new();
    let values = [0, 1, 2, 3].map(Rc::new);
    let handles = values.clone().map(|value| table.insert(value).unwrap());
    table.remove(handles[1]);
    assert!(table.drain().take(2).map(|value| *value).eq([0, 2]));
    assert!(table.is_empty());
    assert!(values.iter().all(|value| Rc::strong_count(value) == 1));

    (0..100).for_each(|n| assert!(table.insert(Rc::new(n)).is_some()));
    assert!(handles.iter().all(|&handle| table.get(handle).is_none()));
}
