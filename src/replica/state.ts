// The bytes of a replica, and what it takes to get back those of the version before.

import { followStruct } from "../access/read/follow.ts";
import { type Message, type ReadOptions, sizeOf } from "../message/message.ts";
import { openAt } from "../message/open.ts";
import { allocateView, bytesAt, copyBytes, copyOf, zero } from "../wire/bytes.ts";
import { ROOT_SLOT } from "../wire/constants.ts";
import { applyChanges } from "./apply-changes.ts";
import { DIFFERENCE } from "./layout.ts";
import { asDamage, damaged, type ReceivedPatch } from "./read-patch.ts";

export class State {
  readonly #limits: ReadOptions;
  readonly #maxBytes: number;
  /** The message, and then zeros. It starts with a null root. */
  #view: DataView = allocateView(ROOT_SLOT + 8);
  #size = ROOT_SLOT + 8;
  #capacity = this.#size;
  #previousSize = this.#size;
  /** The patch to undo, if the last one was a difference. */
  #difference: ReceivedPatch | undefined;
  /** The bytes that the last patch did away with: all of them, or those past the end after a difference. */
  #discarded: Uint8Array | undefined;

  constructor(limits: ReadOptions, maxBytes: number) {
    this.#limits = limits;
    this.#maxBytes = maxBytes;
    this.#view.setUint32(4, 1, true);
  }

  open(): Message {
    return openAt(this.#view, 0, this.#size, this.#limits).message;
  }

  /** Gives the new state, opened. If it throws, nothing has changed. `patch` must stay as it is until the next one is applied. */
  apply(patch: ReceivedPatch): Message {
    const { size, changes, changeBytes } = patch;
    const isDifference = patch.kind === DIFFERENCE;
    const oldSize = this.#size;
    let view = this.#view;
    let capacity = this.#capacity;
    let discarded: Uint8Array | undefined;
    if (!isDifference) {
      discarded = bytesAt(view, 0, oldSize);
      capacity = size;
      view = allocateView(capacity);
    } else if (size > capacity) {
      capacity = Math.min(Math.max(size, capacity * 2), this.#maxBytes);
      view = allocateView(capacity);
      copyBytes(this.#view, 0, view, 0, oldSize);
    } else if (size < oldSize) discarded = copyOf(view, size, oldSize - size);

    let message: Message;
    try {
      if (!applyChanges(changes, 0, changeBytes, view, size >>> 3)) throw damaged("its changes are malformed");
      message = this.#openChecked(view, size);
    } catch (error) {
      if (view === this.#view) applyChanges(changes, 0, changeBytes, view, size >>> 3);
      throw error;
    }
    if (isDifference && size < oldSize) zero(view, size, oldSize);
    this.#view = view;
    this.#capacity = capacity;
    this.#size = size;
    this.#previousSize = oldSize;
    this.#difference = isDifference ? patch : undefined;
    this.#discarded = discarded;
    return message;
  }

  /** Checks what opening any message does. The other pointers are checked as they are followed. */
  #openChecked(view: DataView, size: number): Message {
    let message: Message;
    try {
      const first = openAt(view, 0, size, this.#limits);
      followStruct(first, first.start, 0, "");
      ({ message } = first);
    } catch (error) {
      throw asDamage(error, "in the state that it gives, ");
    }
    if (sizeOf(message) !== size) throw damaged("the state that it gives has another size than it says");
    return message;
  }

  /** The version before, opened. It takes a copy of the state. */
  openPrevious(): Message {
    const difference = this.#difference;
    const discarded = this.#discarded;
    const view = allocateView(Math.max(this.#size, this.#previousSize));
    if (difference) {
      copyBytes(this.#view, 0, view, 0, this.#size);
      applyChanges(difference.changes, 0, difference.changeBytes, view, this.#size >>> 3);
    }
    if (discarded) bytesAt(view, difference ? this.#size : 0, discarded.length).set(discarded);
    return openAt(view, 0, this.#previousSize, this.#limits).message;
  }
}
