//! The six tables of Kumar and Rao (2012). docs/paper.md explains each cell that is left out here.

use crate::support::*;

fn data(name: &str) -> Vec<f64> {
    let text = read(in_project(&format!("tests/suite/data/{name}.txt")));
    text.lines().skip(1).flat_map(str::split_whitespace).map(|number| number.parse().unwrap()).collect()
}

/// Compares the cells for which `agrees(k, N)` holds, where ε = 2^-k.
#[track_caller]
fn assert_published(
    got: &[f64],
    table: u32,
    relative: f64,
    absolute: f64,
    agrees: impl Fn(usize, usize) -> bool,
) {
    let kept = |values: &[f64]| {
        (0..40)
            .filter(|cell| agrees(4 * (cell / 5 + 1), 64 << (cell % 5)))
            .map(|cell| values[cell])
            .collect::<Vec<_>>()
    };
    assert!(!kept(got).is_empty());
    assert_close(&kept(got), &kept(&data(&format!("published_table_{table}"))), relative, absolute);
}

#[test]
fn table_1() {
    let errors = cells(&example("kumar_rao_1"));
    assert_published(&errors, 1, 0.01, 0.0, |_, n| n >= 128);
    assert_close(&errors, &data("independent_errors_1"), 1e-4, 0.0);
}

#[test]
fn the_first_column_of_table_1_is_the_error_at_half_time() {
    let script = example("kumar_rao_1").replace("table error", "domain t in [0, 0.5]; table error");
    assert_published(&cells(&script), 1, 0.003, 0.0, |_, n| n == 64);
}

#[test]
fn table_3() {
    assert_close(&cells(&example("kumar_rao_2")), &data("independent_errors_2"), 1e-4, 0.0);
}

#[test]
fn table_5() {
    let errors = cells(&example("kumar_rao_3"));
    assert_published(&errors, 5, 0.003, 0.0, |k, n| k <= 8 && n < 1024);
    assert_close(&errors, &data("independent_errors_3"), 1e-4, 0.0);
}

#[test]
fn table_2() {
    let script = example("kumar_rao_1_stability");
    let real_parts = cells(&script);
    assert_published(&real_parts, 2, 0.0, 5e-5, |k, n| (k, n) != (8, 64));
    assert_close(&real_parts, &data("independent_real_part_1"), 0.0, 1e-7);
    assert_close(
        &cells(&script.replace("largest_real_eigenvalue", "spectral_radius")),
        &data("independent_radius_1"),
        0.0,
        1e-7,
    );
}

#[test]
fn table_4() {
    let misprinted = [(4, 64), (8, 64), (12, 64), (20, 64), (8, 128)];
    assert_published(&cells(&example("kumar_rao_2_stability")), 4, 0.0, 1e-4, |k, n| {
        !misprinted.contains(&(k, n))
    });
}

#[test]
fn table_6() {
    assert_published(&cells(&example("kumar_rao_3_stability")), 6, 0.0, 6e-5, |_, n| n != 128 && n != 1024);
}

#[test]
fn power_bounds() {
    let sweep = "rows eps = 2^-[4, 8, 16, 32]; cols N = 64*2^(0..2), dt = 0.5/4^(0..2); table power_bound";
    assert_close(
        &cells(&example("kumar_rao_1").replace("table error", sweep)),
        &data("independent_powers_1"),
        1e-7,
        0.0,
    );
}

#[test]
fn errors_are_as_right_at_the_smallest_eps() {
    let script = example("kumar_rao_3").replace("table error", "rows eps = 2^-[100, 600, 1000]; table error");
    assert_close(&cells(&script), &data("independent_errors_3")[35..].repeat(3), 1e-6, 0.0);
}

#[test]
fn a_right_hand_layer_is_the_mirror_of_a_left_hand_one() {
    let errors = |distance: &str| {
        cells(&format!(
            "components u; u_t - eps*u_xx + u = 0; exact u = cos(t)*exp(-({distance})/sqrt(eps)); manufacture
            rows eps = 2^-[32, 100, 600]; cols N = [64, 128]; table error"
        ))
    };
    let left = errors("x");
    assert_close(&left[2..], &left[..2].repeat(2), 1e-9, 0.0);
    for distance in ["1 - x", "(2 - 2*x)/2", "-(x - 1)", "(1 - x^2)/(1 + x)"] {
        assert_close(&errors(distance), &left, 1e-8, 0.0);
    }
}

#[test]
fn compact_and_radau_beat_the_paper_on_its_roughest_example() {
    let table = table(&example("rough_corners"));
    assert!(table.uniform()[4].unwrap() < 3.5e-8 && table.uniform_rates()[3].unwrap() > 3.2, "{table}");
}

#[cfg(feature = "meval")]
#[test]
fn meval_gives_the_same_table() {
    let script = example("kumar_rao_2").replace("0..4", "0..1");
    let output = Desk::new().output(&["-e", &script, "--evaluator", "meval", "--format", "json"]);
    let values: Vec<Vec<f64>> =
        serde_json::from_value(serde_json::from_str::<serde_json::Value>(&output).unwrap()["values"].take())
            .unwrap();
    let want: Vec<f64> = data("independent_errors_2").chunks(5).flat_map(|row| row[..2].to_vec()).collect();
    assert_close(&values.concat(), &want, 1e-6, 0.0);
}
