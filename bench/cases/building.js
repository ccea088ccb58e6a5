import assert from "node:assert/strict";
import { bytesOf, reset } from "samebytes";
import { classesOf } from "../classes.js";
import { orders } from "../data.js";
import { convertEach } from "./plain-data.js";

const { Book, Order } = await classesOf("bench");

function fill(draft, order) {
  draft.id = order.id;
  draft.price = order.price;
  draft.quantity = order.quantity;
  draft.side = order.side;
  draft.urgent = order.urgent;
  draft.symbol = order.symbol;
  const trader = draft.$initTrader();
  trader.desk = order.trader.desk;
  trader.name = order.trader.name;
  draft.fills = order.fills;
}

function fillCapnpEs(draft, order) {
  draft.id = order.id;
  draft.price = order.price;
  draft.quantity = order.quantity;
  draft.side = order.side === "buy" ? 0 : 1;
  draft.urgent = order.urgent;
  draft.symbol = order.symbol;
  const trader = draft._initTrader();
  trader.desk = order.trader.desk;
  trader.name = order.trader.name;
  const fills = draft._initFills(order.fills.length);
  for (let index = 0; index < order.fills.length; index++) fills.set(index, order.fills[index]);
}

const byHand = () => import("../peers/flatbuffers-by-hand.js");
const targets = [{ theirs: "flatbuffers", times: 3 }];

const SMALL = 1000;
const eachOrder = (build, read) =>
  convertEach(orders(SMALL), build, (bytes) => assert.deepEqual(read(bytes), orders(SMALL).at(-1)));

const small = {
  title: "Build one record through accessors",
  unit: "message",
  count: SMALL,
  isCharted: true,
  targets,
  cases: {
    // Like FlatBuffers' builder, it uses its memory again.
    samebytes() {
      let draft = Order.create();
      return eachOrder((order) => {
        draft = reset(draft);
        fill(draft, order);
        return bytesOf(draft);
      }, Order.decode);
    },
    async flatbuffers() {
      const { encodeOrder, readOrder } = await byHand();
      return eachOrder(encodeOrder, readOrder);
    },
    async "capnp-es"() {
      const [{ Message }, theirs] = await Promise.all([import("capnp-es"), import("../build/bench.es.js")]);
      return eachOrder((order) => {
        const message = new Message();
        fillCapnpEs(message.initRoot(theirs.Order), order);
        return message.toArrayBuffer();
      }, Order.decode);
    },
  },
};

const LARGE = 10_000;
const oneBook = (build, read) =>
  convertEach([orders(LARGE)], build, (bytes) => assert.deepEqual(read(bytes), orders(LARGE)));

const large = {
  title: "Build 10,000 records through accessors",
  unit: "record",
  count: LARGE,
  isCharted: true,
  targets,
  cases: {
    samebytes() {
      let draft = Book.create();
      const build = (all) => {
        draft = reset(draft);
        const list = draft.$initOrders(all.length);
        for (let index = 0; index < all.length; index++) fill(list.get(index), all[index]);
        return bytesOf(draft);
      };
      return oneBook(build, (bytes) => Book.decode(bytes).orders);
    },
    async flatbuffers() {
      const { Book: Theirs, ByteBuffer, asPlain, encodeBook } = await byHand();
      return oneBook(encodeBook, (bytes) => Theirs.getRootAsBook(new ByteBuffer(bytes)).unpack().orders.map(asPlain));
    },
  },
};

export default { "build-small": small, "build-large": large };
