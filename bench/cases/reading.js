import assert from "node:assert/strict";
import { classesOf } from "../classes.js";
import { inOneBuffer, orders, particles, sumOf } from "../data.js";

const { Book, Cloud, Order } = await classesOf("bench");
const peer = () => import("../flatbuffers-peer.js");
const equalTo = (expected) => (result) => assert.equal(result, expected);

const PARTICLES = 10_000;
const cloud = () => particles(PARTICLES);
const checkScan = (result) =>
  assert.equal(
    result,
    sumOf(cloud(), ({ x, y, mass, id }) => x + y + mass + id),
  );

function scanObjects(list) {
  let sum = 0;
  for (let index = 0; index < list.length; index++) {
    const particle = list[index];
    sum += particle.x + particle.y + particle.mass + particle.id;
  }
  return sum;
}

const scan = {
  title: "Scan a struct list, four fields",
  unit: "element",
  count: PARTICLES,
  cases: {
    "samebytes, by index"() {
      const bytes = Cloud.encode({ particles: cloud() });
      const run = () => {
        const list = Cloud.open(bytes).particles;
        let sum = 0;
        for (let index = 0; index < list.length; index++) {
          const particle = list.get(index);
          sum += particle.x + particle.y + particle.mass + particle.id;
        }
        return sum;
      };
      return { run, check: checkScan };
    },
    "samebytes, for…of"() {
      const bytes = Cloud.encode({ particles: cloud() });
      const run = () => {
        let sum = 0;
        for (const particle of Cloud.open(bytes).particles)
          sum += particle.x + particle.y + particle.mass + particle.id;
        return sum;
      };
      return { run, check: checkScan };
    },
    "raw DataView"() {
      const { buffer } = Cloud.encode({ particles: cloud() });
      const run = () => {
        const view = new DataView(buffer);
        const count = view.getUint32(40, true) >>> 2;
        let sum = 0;
        for (let index = 0, at = 48; index < count; index++, at += 24) {
          sum +=
            view.getFloat32(at, true) +
            view.getFloat32(at + 4, true) +
            view.getFloat64(at + 8, true) +
            view.getUint32(at + 16, true);
        }
        return sum;
      };
      return { run, check: checkScan };
    },
    "plain objects"() {
      const list = cloud();
      return { run: () => scanObjects(list), check: checkScan };
    },
    JSON() {
      const text = JSON.stringify(cloud());
      return { run: () => scanObjects(JSON.parse(text)), check: checkScan };
    },
    async flatbuffers() {
      const { ByteBuffer, Cloud, Particle, encodeCloud } = await peer();
      const bytes = encodeCloud(cloud());
      const reused = new Particle();
      const run = () => {
        const root = Cloud.getRootAsCloud(new ByteBuffer(bytes));
        let sum = 0;
        for (let index = 0, count = root.particlesLength(); index < count; index++) {
          const particle = root.particles(index, reused);
          sum += particle.x() + particle.y() + particle.mass() + particle.id();
        }
        return sum;
      };
      return { run, check: checkScan };
    },
  },
};

const OPENS = 1000;

function openOfSize(size) {
  // Two buffers in turn, so that no open gains from the one before.
  const messages = [1, 2].map((step) => Cloud.encode({ step, payload: new Uint8Array(size - 40) }));
  const run = () => {
    let sum = 0;
    for (let index = 0; index < OPENS; index++) sum += Cloud.open(messages[index & 1]).step;
    return sum;
  };
  return { run, check: equalTo(OPENS * 1.5) };
}

const openBySize = {
  title: "Open a message in another buffer, and read one field",
  unit: "message",
  count: OPENS,
  cases: { "samebytes, 100 bytes": () => openOfSize(100), "samebytes, 100 MB": () => openOfSize(1e8) },
};

const checkTwoFields = (result) =>
  assert.equal(
    result,
    sumOf(orders(OPENS), ({ price, quantity }) => price * quantity),
  );

function readEach(messages, read) {
  const run = () => {
    let sum = 0;
    for (let index = 0; index < messages.length; index++) sum += read(messages[index]);
    return sum;
  };
  return { run, check: checkTwoFields };
}

const openSmall = {
  title: "Open small messages that share a buffer, and read two fields",
  unit: "message",
  count: OPENS,
  cases: {
    samebytes: () =>
      readEach(inOneBuffer(orders(OPENS).map((order) => Order.encode(order))), (bytes) => {
        const order = Order.open(bytes);
        return order.price * order.quantity;
      }),
    JSON: () =>
      readEach(
        orders(OPENS).map((order) => JSON.stringify(order)),
        (text) => {
          const order = JSON.parse(text);
          return order.price * order.quantity;
        },
      ),
    async flatbuffers() {
      const { ByteBuffer, Order, encodeOrder } = await peer();
      const reused = new Order();
      return readEach(inOneBuffer(orders(OPENS).map((order) => encodeOrder(order).slice())), (bytes) => {
        const order = Order.getRootAsOrder(new ByteBuffer(bytes), reused);
        return order.price() * order.quantity();
      });
    },
  },
};

const BOOK = 10_000;

function visitAtRandom(deskAt) {
  const run = () => {
    let sum = 0;
    for (let step = 0; step < BOOK; step++) sum += deskAt((step * 7919) % BOOK);
    return sum;
  };
  return { run, check: equalTo(sumOf(orders(BOOK), ({ trader }) => trader.desk)) };
}

const follow = {
  title: "Follow `book.orders.get(i).trader.desk` at random",
  unit: "path",
  count: BOOK,
  cases: {
    samebytes() {
      const book = Book.open(Book.encode({ orders: orders(BOOK) }));
      return visitAtRandom((index) => book.orders.get(index).trader.desk);
    },
    "plain objects"() {
      const book = { orders: orders(BOOK) };
      return visitAtRandom((index) => book.orders[index].trader.desk);
    },
    async flatbuffers() {
      const { Book, ByteBuffer, Order, Trader, encodeBook } = await peer();
      const book = Book.getRootAsBook(new ByteBuffer(encodeBook(orders(BOOK))));
      const [order, trader] = [new Order(), new Trader()];
      return visitAtRandom((index) => book.orders(index, order).trader(trader).desk());
    },
  },
};

export default { scan, "open-by-size": openBySize, "open-small": openSmall, follow };
