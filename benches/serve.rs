//! A step of the executor on the corridor task, there and back through `epddl serve`.

use std::io::{BufRead, BufReader, Write};
use std::process::{ChildStdin, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use criterion::{Criterion, criterion_group, criterion_main};
use serde_json::{Value, json};

struct Client {
    requests: ChildStdin,
    responses: BufReader<ChildStdout>,
}

impl Client {
    fn call(&mut self, method: &str, params: Value) -> Value {
        let request = json!({"jsonrpc": "2.0", "id": 0, "method": method, "params": params});
        self.requests.write_all(format!("{request}\n").as_bytes()).unwrap();
        let mut line = String::new();
        self.responses.read_line(&mut line).unwrap();
        let mut response: Value = serde_json::from_str(&line).unwrap();
        response.get_mut("result").expect(&line).take()
    }

    /// The time that so many steps take, over as many executions as that needs.
    fn steps(&mut self, solution: &Value, mut left: u64) -> Duration {
        let mut total = Duration::ZERO;
        while left > 0 {
            let mut progress = self.call("execute", json!({"solution": solution}));
            let execution = progress["execution"].take();
            while left > 0 && progress["status"] == "running" {
                let params = json!({"execution": execution, "step": progress["expected"][0]});
                let started = Instant::now();
                progress = self.call("observe", params);
                (total, left) = (total + started.elapsed(), left - 1);
            }
            assert_eq!(progress["replans"], 0);
            self.call("drop", json!({"handles": [execution]}));
        }
        total
    }
}

fn executor(criterion: &mut Criterion) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_epddl"));
    let mut server =
        command.arg("serve").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (requests, responses) = (server.stdin.take().unwrap(), server.stdout.take().unwrap());
    let mut client = Client { requests, responses: BufReader::new(responses) };
    let problem = concat!(env!("CARGO_MANIFEST_DIR"), "/domains/corridor/problem.epddl");
    let state = client.call("load", json!({"paths": [problem]}))["state"].take();
    for (name, compact) in [("rules", false), ("controllers", true)] {
        let params = json!({"state": state, "agent": "red", "policy": true, "compact": compact});
        let solution = client.call("solve", params)["solution"].take();
        criterion.bench_function(&format!("serve/step/{name}"), |bencher| {
            bencher.iter_custom(|steps| client.steps(&solution, steps));
        });
    }
    drop(client);
    server.wait().unwrap();
}

criterion_group!(benches, executor);
criterion_main!(benches);
