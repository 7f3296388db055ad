//! Three agents pass a letter on. Each plans alone, and asks its own policy what to do.
//!
//! Run it with `cargo run --example policy`.

use std::error::Error;

use epddl::{Options, Sources};

fn main() -> Result<(), Box<dyn Error>> {
    let task = Sources::new()
        .with("domain.epddl", include_str!("../domains/letter/domain.epddl"))
        .with("problem.epddl", include_str!("../domains/letter/problem.epddl"))
        .ground()?;

    let mut policies = Vec::new();
    for agent in task.agents() {
        let solution = task.solve(&Options::new().agent(agent).policy(true))?.solution();
        policies.extend(solution.and_then(|it| it.policy()).map(|policy| (agent, policy)));
    }

    let (mut state, mut history) = (task.initial_state(), Vec::new());
    while !state.is_goal()? {
        let mut volunteers = Vec::new();
        for (agent, policy) in &policies {
            let action = policy.action(agent, &state.view(agent)?, &history)?;
            volunteers.extend(action.map(|action| (agent, action)));
        }
        let (agent, action) = volunteers.pop().ok_or("nobody wants to act")?;
        println!("{agent} does {action}");
        state = state.apply(&action)?.ok_or("the action is not applicable")?;
        history.push(action);
    }
    println!("the letter has arrived");
    Ok(())
}
