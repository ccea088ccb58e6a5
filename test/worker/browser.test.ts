import { expect } from "vitest";
import { runInChromium } from "../support/browser.ts";
import { testNeeding } from "../support/environment.ts";
import { folderWith, generateInto, testSchema } from "../support/generated.ts";

const page = `
  import { Pool } from "samebytes";
  import { atomic, createChannel, openReceiver, openSender, share, transferable } from "samebytes/worker";
  import { Counters, Packet } from "./threads.capnp.js";

  const codeOf = (action) => { try { action(); } catch (error) { return error.code ?? error.name; } };

  export default async function () {
    const long = "é€🌵".repeat(40);
    const [there, back] = [createChannel({ capacity: 4096 }), createChannel({ capacity: 4096 })];
    const counters = share(Counters.encode({}));
    const { buffer } = transferable(Packet.encode({ text: long }, { pool: new Pool() }));
    new Worker("/worker.js", { type: "module" }).postMessage({ input: there.receiver, output: back.sender, counters, buffer }, [buffer]);

    const sender = openSender(there.sender, Packet);
    const receiver = openReceiver(back.receiver, Packet);
    const refusals = [() => sender.sendSync({}), () => receiver.receiveSync(), () => atomic(Counters.open(counters), "u32").waitSync(0)].map(codeOf);
    const done = atomic(Counters.open(counters), "u32").wait(4000000000);
    const sending = (async () => {
      for (let sequence = 0; sequence < 20000; sequence++) await sender.send({ sequence, text: long });
      sender.close();
    })();
    let echoed = 0;
    for await (const packet of receiver) if (packet.sequence === echoed && packet.text === long + long) echoed++;
    await sending;
    return { isolated: crossOriginIsolated, refusals, echoed, moved: buffer.byteLength, done: await done, count: Counters.open(counters).u32 };
  }`;

const worker = `
  import { atomic, openReceiver, openSender } from "samebytes/worker";
  import { Counters, Packet } from "./threads.capnp.js";

  onmessage = ({ data }) => {
    const suffix = Packet.open(data.buffer).text;
    const count = atomic(Counters.open(data.counters), "u32");
    const sender = openSender(data.output, Packet);
    for (const { sequence, text } of openReceiver(data.input, Packet)) {
      sender.sendSync((packet) => Object.assign(packet, { sequence, text: text + suffix }));
      count.add(1);
    }
    count.notify();
    sender.close();
  };`;

testNeeding("Chromium")("a page and its worker share, transfer, count and use channels, with no eval", async () => {
  const folder = folderWith({ "page.js": page, "worker.js": worker });
  generateInto(folder, [testSchema("threads.capnp")]);
  const { refusals, ...rest } = await runInChromium(folder, ["worker.js"]);
  expect(rest).toEqual({ isolated: true, echoed: 20000, moved: 0, done: "ok", count: 4_000_020_000 });
  expect(refusals).toEqual(["unsupported", "unsupported", "unsupported"]);
});
