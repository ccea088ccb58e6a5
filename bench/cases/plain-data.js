import assert from "node:assert/strict";
import { bytesOf, Pool, reset } from "samebytes";
import { classesOf } from "../classes.js";
import { inOneBuffer, orders } from "../data.js";

const { Book, Order } = await classesOf("bench");
const peer = () => import("../flatbuffers-peer.js");
const SMALL = 1000;
const LARGE = 10_000;
const encoder = new TextEncoder();
const decoder = new TextDecoder();
const parse = (bytes) => JSON.parse(decoder.decode(bytes));

/** Converts each input, and checks the last result once `toPlain` has been applied to it. */
function convertEach(inputs, convert, toPlain = (value) => value) {
  const run = () => {
    let last;
    for (let index = 0; index < inputs.length; index++) last = convert(inputs[index]);
    return last;
  };
  return { run, check: (last) => assert.deepEqual(toPlain(last), orders(SMALL).at(-1)) };
}

const encodeSmall = {
  title: "Write a small message",
  unit: "message",
  count: SMALL,
  cases: {
    "samebytes, encode with a Pool"() {
      const options = { pool: new Pool() };
      return convertEach(orders(SMALL), (order) => Order.encode(order, options), Order.decode);
    },
    "samebytes, encode": () => convertEach(orders(SMALL), (order) => Order.encode(order), Order.decode),
    "samebytes, accessors and reset"() {
      let draft = Order.create();
      const build = (order) => {
        draft = reset(draft);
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
        return bytesOf(draft);
      };
      return convertEach(orders(SMALL), build, Order.decode);
    },
    JSON: () => convertEach(orders(SMALL), (order) => encoder.encode(JSON.stringify(order)), parse),
    async flatbuffers() {
      const { encodeOrder, readOrder } = await peer();
      return convertEach(orders(SMALL), encodeOrder, readOrder);
    },
  },
};

const decodeSmall = {
  title: "Decode a small message to plain data",
  unit: "message",
  count: SMALL,
  cases: {
    samebytes: () =>
      convertEach(inOneBuffer(orders(SMALL).map((order) => Order.encode(order))), (bytes) => Order.decode(bytes)),
    JSON: () =>
      convertEach(
        orders(SMALL).map((order) => JSON.stringify(order)),
        (text) => JSON.parse(text),
      ),
    async flatbuffers() {
      const { ByteBuffer, Order, asPlain, encodeOrder } = await peer();
      const reused = new Order();
      const messages = inOneBuffer(orders(SMALL).map((order) => encodeOrder(order).slice()));
      return convertEach(messages, (bytes) => Order.getRootAsOrder(new ByteBuffer(bytes), reused).unpack(), asPlain);
    },
  },
};

const book = () => ({ orders: orders(LARGE) });
const whole = (input, convert, toPlain = (value) => value) => ({
  run: () => convert(input),
  check: (result) => assert.deepEqual(toPlain(result), book()),
});

async function flatbuffersBook() {
  const { Book, ByteBuffer, asPlain, encodeBook } = await peer();
  const unpack = (bytes) => Book.getRootAsBook(new ByteBuffer(bytes)).unpack();
  return { encodeBook, unpack, asPlainBook: (unpacked) => ({ orders: unpacked.orders.map(asPlain) }) };
}

const encodeLarge = {
  title: "Encode 10,000 records as one message",
  unit: "record",
  count: LARGE,
  cases: {
    samebytes: () => whole(book(), Book.encode, Book.decode),
    JSON: () => whole(book(), (value) => encoder.encode(JSON.stringify(value)), parse),
    async flatbuffers() {
      const { encodeBook, unpack, asPlainBook } = await flatbuffersBook();
      return whole(orders(LARGE), encodeBook, (bytes) => asPlainBook(unpack(bytes)));
    },
  },
};

const decodeLarge = {
  title: "Decode 10,000 records from one message",
  unit: "record",
  count: LARGE,
  cases: {
    samebytes: () => whole(Book.encode(book()), Book.decode),
    JSON: () => whole(JSON.stringify(book()), JSON.parse),
    async flatbuffers() {
      const { encodeBook, unpack, asPlainBook } = await flatbuffersBook();
      return whole(encodeBook(orders(LARGE)), unpack, asPlainBook);
    },
  },
};

export default {
  "encode-small": encodeSmall,
  "decode-small": decodeSmall,
  "encode-large": encodeLarge,
  "decode-large": decodeLarge,
};
