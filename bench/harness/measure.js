// A shared machine's speed drifts by a factor of two within seconds. So the cases of a workload are all kept warm, and take
// short turns, and a ratio is always between neighbouring turns.

export const quantile = (numbers, fraction) =>
  numbers.toSorted((a, b) => a - b)[Math.round((numbers.length - 1) * fraction)];

/** For each case, its figure in each turn, and what else it reports. */
export async function measure(engine, workload, names, { rounds, turns, turnTime, warmUpTime }) {
  const results = new Map(names.map((name) => [name, { figures: [] }]));
  // What the engine makes of the same code differs between processes, so each round has new ones.
  for (let round = 0; round < rounds; round++) {
    // A case that measures itself needs the machine from its start.
    for (const group of workload.figure ? names.map((name) => [name]) : [names]) {
      const cases = [];
      for (const name of group)
        cases.push([results.get(name), await engine.start(workload, name, workload.warmUpTime ?? warmUpTime)]);
      for (let turn = 0; turn < (workload.figure ? 1 : turns); turn++)
        for (const [result, subject] of cases) result.figures.push(await subject.time(turnTime));
      for (const [result, subject] of cases) Object.assign(result, await subject.finish());
    }
  }
  return results;
}

/** The time of `theirs` over that of `ours`: its median over the turns, and its quartiles. */
export function ratioOf(ours, theirs) {
  const ratios = theirs.figures.map((figure, turn) => figure / ours.figures[turn]);
  return { median: quantile(ratios, 0.5), low: quantile(ratios, 0.25), high: quantile(ratios, 0.75) };
}
