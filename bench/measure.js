// Measures one case in this process, and prints the figure: unless it measures itself, its median nanoseconds for each unit.

import { Bench } from "tinybench";
import { useOtherFlatbuffersTypes, useOtherJsonShapes, useOtherSamebytesTypes } from "./other-types.js";
import { workloads } from "./workloads.js";

const [workloadName, caseName] = process.argv.slice(2);
const workload = workloads[workloadName];

await useOtherSamebytesTypes();
if (caseName.startsWith("flatbuffers")) await useOtherFlatbuffersTypes();
if (caseName.startsWith("JSON")) useOtherJsonShapes();

const subject = await workload.cases[caseName]();
console.log(subject.measure ? await subject.measure() : await time(subject));
await subject.close?.();

async function time({ run, check, count = workload.count }) {
  // Node 24's middle-tier compiler can inline a case into the harness, whose few calls then never earn it the top tier.
  // A call site that has seen many functions is not inlined.
  const actions = [run, () => 1, () => 2, () => 3, () => 4, () => 5];
  const call = (index) => actions[index]();
  for (let round = 0; round < 100; round++) for (let index = 1; index < actions.length; index++) call(index);

  let result;
  const bench = new Bench({ time: 500, iterations: 5, warmupTime: 400, warmupIterations: 2, throws: true });
  const task = () => {
    result = call(0);
    return result;
  };
  bench.add(caseName, task, { async: workload.async === true });
  await bench.run();
  check(await result);
  return (bench.tasks[0].result.latency.p50 * 1e6) / count;
}
