//! The wording of every kind of error. A new case in data/errors.txt is a new snapshot.

use crate::support::*;

#[test]
fn each_error_shows_the_line_the_cause_and_the_remedy() {
    let cases = read(in_project("tests/suite/data/errors.txt"));
    for case in cases.split("\n== ").skip(1) {
        let (name, script) = case.split_once('\n').unwrap();
        let script =
            script.trim_end().replace("PROBLEM", "components u; let eps = 0.01; u_t - eps*u_xx + u = 1");
        let message = failure(&script);
        assert!(
            message.contains("--> <script>:") && message.contains('^') && message.contains("= help: "),
            "{name}:\n{message}"
        );
        insta::with_settings!({ omit_expression => true }, { insta::assert_snapshot!(name, message) });
    }
}
