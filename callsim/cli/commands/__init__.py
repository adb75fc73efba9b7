"""One module for each subcommand, named after it, with a function `command`."""

# Here and not in the modules, so that listing the commands loads none of them.
SUMMARIES = {
    "init": "Start a project in this folder: write callsim.toml, which the other commands then read.",
    "plan": "Find the cheapest shifts that meet a target, and verify them on fresh days.",
    "backtest": "Plan each of a history's last days from those before it, and see what its calls would have got.",
    "blend": "Get the most e-mail or outbound work done within a limit on the wait of inbound calls.",
    "erlang": "Agents for one steady interval: Erlang C, or A with --patience, or B with --max-blocking.",
    "fit": "Build a centre from its history, for plan and simulate to use.",
    "forecast": "Forecast calls and handle times for the next day or weeks, with a band from its own past errors.",
    "inspect": "Show how a file is understood: its columns, units and rows, and the periods that they give.",
    "overflow": "The calls lost when each tries groups in turn and none can wait, or the agents that a target takes.",
    "simulate": "See what a staffing that you already have, or a saved plan, will deliver.",
    "thresholds": "When should team 2 help team 1, and what if the forecast is wrong?",
}
