// What a built-in WebSocket does with `samebytes/socket`. It runs in Node and in a page, beside the generated classes.

import { bytesOf, reset } from "samebytes";
import { messageSocket } from "samebytes/socket";
import { Note } from "./note.capnp.js";

async function outcomeOf(link) {
  const ids = [];
  try {
    for await (const { id } of link) ids.push(id);
    return { ids };
  } catch ({ code, cause }) {
    return cause ? { ids, code, closeCode: cause.code } : { ids, code };
  }
}

const eventOf = (socket, type) => new Promise((resolve) => socket.addEventListener(type, resolve));

function codeOf(action) {
  try {
    action();
  } catch ({ code }) {
    return code;
  }
}

/** Message `id` in each kind of memory, with other bytes around it. */
function inEachMemory(id) {
  const buffers = [
    new ArrayBuffer(256),
    new SharedArrayBuffer(256),
    new ArrayBuffer(256, { maxByteLength: 512 }),
    new SharedArrayBuffer(256, { maxByteLength: 512 }),
  ];
  return buffers.map((buffer) => {
    const note = Note.create({ buffer: new Uint8Array(buffer).fill(255).subarray(3) });
    note.id = id;
    return note;
  });
}

export default async function run(url) {
  const connect = (path, options) => {
    const socket = new WebSocket(`${url}/${path}`);
    return { socket, link: messageSocket(socket, { sends: Note, receives: Note, ...options }) };
  };
  const readAfterClose = async (path, options) => {
    const { socket, link } = connect(path, options);
    await eventOf(socket, "close");
    return outcomeOf(link);
  };

  const scenarios = {
    async memory() {
      const { link } = connect("memory");
      // The first round is sent while connecting, and the second when open.
      for (const id of [1, 2]) {
        const sends = inEachMemory(id).flatMap((note) => {
          const both = [link.send(note), link.send(bytesOf(note))];
          note.id = 99;
          return both;
        });
        await Promise.all(sends);
      }
      await link.send({ id: 3 });
      return outcomeOf(link);
    },

    async reuse() {
      const { socket, link } = connect("reuse");
      await eventOf(socket, "open");
      let draft = Note.create();
      let last;
      for (let id = 0; id < 300; id++) {
        draft = reset(draft);
        draft.id = id;
        draft.$initBlob(65536).fill(id);
        last = link.send(draft);
      }
      draft.blob.fill(0);
      const wasWaiting = (await Promise.race([last, "waiting"])) === "waiting";
      connect("release").link.send({});
      await last;
      const hasDrained = socket.bufferedAmount <= 2 ** 20;
      link.close();
      return { wasWaiting, hasDrained };
    },

    async lostWhileWaiting() {
      const { socket, link } = connect("lostWhileWaiting");
      await eventOf(socket, "open");
      link.send({ id: 1 });
      let last;
      for (let id = 0; id < 40; id++) last = link.send({ blob: new Uint8Array(2 ** 20) });
      return last.catch(({ code }) => code);
    },

    async unsent() {
      const { socket, link } = connect("unsent", { maxUnsentBytes: 1000 });
      await eventOf(socket, "open");
      for (let id = 0; id < 100; id++) link.send({ id });
      return outcomeOf(link);
    },

    async refused() {
      const { link } = connect("refused");
      return [await link.send({}).catch(({ code }) => code), await outcomeOf(link)];
    },

    async closeWhileConnecting() {
      const { link } = connect("closeWhileConnecting");
      const sent = link.send({ id: 8 });
      const refusal = codeOf(() => link.close(1001));
      link.close(4001, "bye");
      await sent;
      return refusal;
    },

    normal: () => readAfterClose("normal"),
    abnormal: () => readAfterClose("abnormal"),
    text: () => readAfterClose("text"),
    large: () => readAfterClose("large", { maxBytes: 1000 }),
    damaged: () => readAfterClose("damaged"),
    manyMessages: () => readAfterClose("manyMessages", { maxQueuedMessages: 3 }),
    manyBytes: () => readAfterClose("manyBytes", { maxQueuedBytes: 2 * Note.encode({}).length }),
  };

  const results = {};
  for (const [name, scenario] of Object.entries(scenarios)) results[name] = await scenario();
  return results;
}
