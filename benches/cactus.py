"""Draws cactus plots as SVG: for each planner, how many tasks it solves within each time."""

from html import escape
from math import log10

WIDTH, HEIGHT, LEFT, TOP, GAP = 220, 230, 58, 36, 44
FASTEST = 0.001
TICKS = {0.001: "1 ms", 0.01: "10 ms", 0.1: "0.1 s", 1: "1 s", 10: "10 s"}
COLOURS = ["#1f6feb", "#c2570c"]


def panel(title: str, tasks: int, series: dict[str, list[float]], limit: float, labelled: bool) -> list[str]:
    def y(seconds: float) -> float:
        return round(HEIGHT * (1 - log10(max(seconds, FASTEST) / FASTEST) / log10(limit / FASTEST)), 1)

    def x(count: int) -> float:
        return round(WIDTH * count / max(tasks, 1), 1)

    parts = [f'<text x="{WIDTH / 2}" y="-14" text-anchor="middle" font-weight="bold">{escape(title)}</text>']
    for seconds, label in TICKS.items():
        parts.append(f'<path d="M0 {y(seconds)}H{WIDTH}" stroke="#e1e4e8"/>')
        if labelled:
            parts.append(f'<text x="-8" y="{y(seconds) + 4}" text-anchor="end">{label}</text>')
    for count in range(0, tasks + 1, 5 if tasks <= 30 else 20):
        parts.append(f'<text x="{x(count)}" y="{HEIGHT + 16}" text-anchor="middle">{count}</text>')
    parts.append(f'<rect width="{WIDTH}" height="{HEIGHT}" fill="none" stroke="#8c959f"/>')
    parts.append(f'<text x="{WIDTH / 2}" y="{HEIGHT + 34}" text-anchor="middle">tasks solved, of {tasks}</text>')
    for row, ((name, times), colour) in enumerate(zip(series.items(), COLOURS)):
        points = [(x(count), y(seconds)) for count, seconds in enumerate(sorted(times), 1)]
        line = " ".join(f"{left},{top}" for left, top in points)
        parts.append(f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="1.5"/>')
        parts += [f'<circle cx="{left}" cy="{top}" r="2.5" fill="{colour}"/>' for left, top in points]
        parts.append(f'<text x="8" y="{16 + 15 * row}" fill="{colour}">{escape(name)}</text>')
    return parts


def plot(panels: list[tuple[str, int, dict[str, list[float]]]], limit: float) -> str:
    """Each panel is a title, a number of tasks, and each planner's times on those that it solved."""
    width, height = LEFT + len(panels) * (WIDTH + GAP) - GAP // 2, TOP + HEIGHT + 48
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        'font-family="sans-serif" font-size="12" fill="#24292f">',
        '<rect width="100%" height="100%" fill="white"/>',
    ]
    for index, (title, tasks, series) in enumerate(panels):
        parts.append(f'<g transform="translate({LEFT + index * (WIDTH + GAP)} {TOP})">')
        parts += panel(title, tasks, series, limit, index == 0) + ["</g>"]
    return "\n".join(parts + ["</svg>", ""])
