// FlatBuffers as its documentation recommends for speed: one builder, cleared between messages, and reused accessors.

import { Builder, ByteBuffer } from "flatbuffers";
import { Book, Cloud, Order, Particle, Side, Trader } from "../build/bench.fbs.js";

export { Book, ByteBuffer, Cloud, Order, Particle, Trader };

const builder = new Builder(1024);

function addOrder({ id, price, quantity, side, urgent, symbol, trader, fills }) {
  const traderOffset = Trader.createTrader(builder, trader.desk, builder.createString(trader.name));
  const symbolOffset = builder.createString(symbol);
  const fillsOffset = Order.createFillsVector(builder, fills);
  Order.startOrder(builder);
  Order.addPrice(builder, price);
  Order.addId(builder, id);
  Order.addQuantity(builder, quantity);
  Order.addSymbol(builder, symbolOffset);
  Order.addTrader(builder, traderOffset);
  Order.addFills(builder, fillsOffset);
  Order.addSide(builder, Side[side]);
  Order.addUrgent(builder, urgent);
  return Order.endOrder(builder);
}

/** Each result is a view that the next call overwrites. */
function finish(add) {
  builder.clear();
  builder.finish(add());
  return builder.asUint8Array();
}

export const encodeOrder = (order) => finish(() => addOrder(order));

export const encodeBook = (orders) =>
  finish(() => Book.createBook(builder, Book.createOrdersVector(builder, orders.map(addOrder))));

export const encodeCloud = (particles) =>
  finish(() => {
    Cloud.startParticlesVector(builder, particles.length);
    for (let index = particles.length - 1; index >= 0; index--) {
      const { x, y, mass, id } = particles[index];
      Particle.createParticle(builder, x, y, mass, id);
    }
    return Cloud.createCloud(builder, 0, builder.endVector());
  });

/** An unpacked order in the shape of the benchmark's data, to check it. */
export const asPlain = (order) => ({ ...order, side: Side[order.side], trader: { ...order.trader } });

export const readOrder = (bytes) => asPlain(Order.getRootAsOrder(new ByteBuffer(bytes)).unpack());
