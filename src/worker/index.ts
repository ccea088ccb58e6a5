export type { WaitOptions } from "../timeout.ts";
export { type AtomicField, atomic } from "./atomic.ts";
export { type Channel, type ChannelEnd, type ChannelOptions, closeEnd, createChannel } from "./channel.ts";
export { share, transferable } from "./memory.ts";
export { openReceiver, type Receiver, type ReceiverOptions } from "./receiver.ts";
export { type Outgoing, openSender, type Sender, type SenderOptions } from "./sender.ts";
export type { WaitResult } from "./waiting.ts";
