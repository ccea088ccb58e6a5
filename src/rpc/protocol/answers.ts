// The calls that the peer has made to this side.

import type { SamebytesError } from "../../error.ts";
import { Broken, type Cap, type Path, Remote } from "../core/cap.ts";
import { asFailure, failure, overLimit, violation } from "../core/errors.ts";
import { Payload, payloadOfCap } from "../core/payload.ts";
import { type Caller, nameOf, Request } from "../core/request.ts";
import { later } from "../core/turns.ts";
import { type Described, NO_DESCRIPTORS } from "./exports.ts";
import * as layout from "./layout.ts";
import { type Chunk, Load } from "./load.ts";
import type { Part } from "./part.ts";
import type { CallHook } from "./settings.ts";
import { PeerSlots } from "./slots.ts";
import type { State } from "./state.ts";

/** Where results go. Those that stay here serve pipelined calls, and those of a tail call one of our questions too. */
type Destination = "caller" | "tail call" | "nowhere";

type Settle = (results: Payload | undefined, error?: SamebytesError) => void;

/** What is counted for a capability or a path, whose bookkeeping takes more memory than its bytes. */
const ENTRY_BYTES = 256;

class Answer implements Caller {
  readonly id: number;
  readonly destination: Destination;
  /** Until it is settled. */
  request: Request | undefined;
  /** What it counts for against the limits, until it is both settled and finished. */
  chunk: Chunk | undefined;
  bytes = 0;
  isFollowed = false;
  #results: Payload | undefined;
  #error: SamebytesError | undefined;
  #descriptors: readonly Described[] = NO_DESCRIPTORS;
  #isFinished = false;
  #follower: Settle | undefined;
  #report: ReturnType<CallHook> | undefined;
  #wasSeen = false;
  readonly #state: State;

  constructor(state: State, id: number, destination: Destination) {
    this.#state = state;
    this.id = id;
    this.destination = destination;
  }

  get origin(): object {
    return this.#state;
  }

  get isFinished(): boolean {
    return this.#isFinished;
  }

  capAt(path: Path): Cap {
    const { request } = this;
    if (!request) return this.#results?.capAt(path) ?? new Broken(this.#error);
    const { load } = this.#state.answers;
    const { pathCount } = request;
    const cap = request.capAt(path);
    if (request.pathCount > pathCount) load.add(this, ENTRY_BYTES);
    return cap;
  }

  delivering(name: string, params: unknown): void {
    this.#wasSeen = true;
    this.#report = this.#state.settings.onCall?.({ direction: "incoming", name, params });
  }

  settled(results: Payload | undefined, error: SamebytesError | undefined): void {
    const { request } = this;
    const { writer, answers, settings } = this.#state;
    this.request = undefined;
    this.#results = results;
    this.#error = error;
    answers.load.dropParams(this);
    if (this.#follower) this.#handTo(this.#follower);
    if (this.destination === "tail call") writer?.bareReturn(this.id, layout.SENT_ELSEWHERE);
    else if (this.destination === "caller") this.#return();
    if (settings.onCall && request) this.#tellHook(request);
    if (this.#isFinished) this.#remove();
    else if (this.#results) answers.load.add(this, this.#results.size + this.#results.caps.length * ENTRY_BYTES);
  }

  #tellHook({ method }: Request): void {
    later(() => {
      try {
        if (!this.#wasSeen) this.delivering(nameOf(method), undefined);
      } catch {
        // The call is over, so there is nothing left to refuse.
      }
      if (typeof this.#report === "function") this.#report(this.#error);
    });
  }

  #return(): void {
    const state = this.#state;
    const results = this.#results;
    if (this.#isFinished) state.writer?.bareReturn(this.id, layout.CANCELED);
    else if (!results) state.writer?.exception(this.id, this.#error as SamebytesError);
    else if (state.writer) {
      let content: Uint8Array;
      try {
        content = state.exports.contentOf(results);
      } catch (error) {
        results.release();
        this.#results = undefined;
        this.#error = asFailure(error);
        this.#return();
        return;
      }
      const descriptors = state.exports.describeAll(results);
      state.writer?.results(this.id, content, descriptors);
      // The Return says that no Finish is needed.
      if (!descriptors.length) this.#isFinished = true;
      this.#descriptors = descriptors;
      for (let index = 0; index < descriptors.length; index++)
        results.replace(index, (descriptors[index] as Described).pinned.retain());
    }
  }

  /** Gives the function that ends the follower's interest. */
  follow(settle: Settle): (() => void) | undefined {
    if (this.request) this.#follower = settle;
    else this.#handTo(settle);
    return this.request?.hold();
  }

  #handTo(settle: Settle): void {
    const results = this.#results;
    let copy: Payload | undefined;
    let error = this.#error;
    try {
      copy =
        results &&
        new Payload(
          results.bytes,
          results.caps.map((cap) => cap.retain()),
        );
      // Whoever hosts them, pipelined calls are on their way back here.
      if (copy) copy.ours = copy.caps.map((cap) => !(cap instanceof Broken));
    } catch (thrown) {
      error = asFailure(thrown);
    }
    settle(copy, error);
  }

  finish(releasesResults: boolean): void {
    if (this.#isFinished) return;
    this.#isFinished = true;
    // With no Return to wait for, the peer may use the id again at once.
    if (this.destination === "nowhere") this.#state.answers.detach(this);
    if (this.request) this.request.finish();
    else this.#remove();
    if (releasesResults) this.#state.exports.releaseAll(this.#descriptors);
  }

  #remove(): void {
    this.#state.answers.remove(this);
    this.#results?.release();
  }
}

export class Answers {
  readonly load = new Load();
  readonly #state: State;
  readonly #entries = new PeerSlots<Answer>();
  /** Those that still run, though their id is free again. */
  readonly #detached = new Set<Answer>();

  constructor(state: State) {
    this.#state = state;
  }

  /** Lends the capability that a PromisedAnswer names. */
  capOf(promised: Part): Cap {
    const steps = promised.list(0, "a path", "maxPathLength", this.#state.settings.maxPathLength);
    if (steps.some((each) => each.u16(0) > 1))
      return new Broken(failure("unimplemented", "a path has an unknown step"));
    const answer = this.#entries.get(promised.id);
    // The peer may not have seen yet that its results were sent with no capability.
    if (!answer || answer.isFinished)
      return new Broken(failure("failed", "the capability is null, or its call is over"));
    const cap = answer.capAt(steps.filter((each) => each.u16(0)).map((each) => each.u16(2)));
    this.#checkLoad();
    return cap;
  }

  /** The same for a MessageTarget. */
  #targetOf(target: Part): Cap {
    const member = target.u16(4);
    if (member > 1) throw violation("a target is of an unknown kind");
    return member ? this.capOf(target.child(0)) : this.#state.exports.capOf(target.id);
  }

  /** A call over a limit fails, which a peer can recover from. One that goes on to twice the limit loses its link. */
  #excess(factor: number): SamebytesError | undefined {
    const { maxCalls, maxCallBytes } = this.#state.settings;
    if (this.load.calls >= maxCalls * factor) return overLimit("the calls in progress are", "maxCalls", maxCalls);
    if (this.load.bytes <= maxCallBytes * factor) return undefined;
    return overLimit("the bytes of the calls in progress are", "maxCallBytes", maxCallBytes);
  }

  #checkLoad(): void {
    const excess = this.#excess(2);
    if (excess) throw excess;
  }

  #add(id: number, destination: Destination): Answer {
    if (this.#entries.get(id)) throw violation(`question ${id} is in use`);
    const answer = new Answer(this.#state, id, destination);
    this.#entries.set(id, answer);
    this.load.calls++;
    return answer;
  }

  detach(answer: Answer): void {
    this.#entries.delete(answer.id);
    this.#detached.add(answer);
  }

  remove(answer: Answer): void {
    if (answer.destination === "nowhere") this.#detached.delete(answer);
    else this.#entries.delete(answer.id);
    this.load.remove(answer);
  }

  bootstrap(message: Part, offered: () => Cap): void {
    this.#checkLoad();
    const answer = this.#add(message.id, "caller");
    let results: Payload | undefined;
    let error: SamebytesError | undefined;
    try {
      results = payloadOfCap(offered());
    } catch (thrown) {
      error = asFailure(thrown);
    }
    answer.settled(results, error);
  }

  call(message: Part): void {
    const sendTo = message.u16(6);
    if (sendTo > layout.TO_YOURSELF) throw violation("results cannot be sent to a third party");
    const destination = sendTo ? "tail call" : message.u16(16) & layout.ONLY_PIPELINE ? "nowhere" : "caller";
    const excess = this.#excess(1);
    if (excess) this.#checkLoad();
    const target = this.#targetOf(message.child(0));
    const params = this.#state.imports.readPayload(message.child(1));
    let answer: Answer;
    try {
      answer = this.#add(message.id, destination);
    } catch (error) {
      params.release();
      throw error;
    }
    const request = new Request(
      { low: message.i32(8), high: message.i32(12), ordinal: message.u16(4) },
      params,
      answer,
    );
    answer.request = request;
    this.load.addParams(answer, params.segment, params.caps.length * ENTRY_BYTES);
    if (excess) {
      target.shortest.missed?.(request, excess);
      request.fail(excess);
    } else request.sendTo(target);
  }

  finish(message: Part): void {
    // One for an unknown id has crossed a Return which said that none was needed.
    this.#entries.get(message.id)?.finish(!(message.u16(4) & layout.KEEP_CAPS));
  }

  /** For a Return that says that its results are those of the peer's own call. Gives a function that follows that. */
  redirected(id: number): Answer["follow"] {
    const answer = this.#entries.get(id);
    if (answer?.destination !== "tail call" || answer.isFollowed || answer.isFinished)
      throw violation(`question ${id} is not a tail call`);
    answer.isFollowed = true;
    return (settle) => answer.follow(settle);
  }

  /** All that came for the target has been passed on already, so the echo follows it. */
  echo(message: Part): void {
    const target = this.#targetOf(message.child(0));
    if (!(target instanceof Remote) || target.peer !== this.#state)
      throw violation("a Disembargo is for a capability that does not lead back");
    this.#state.writer?.disembargo(message.id, layout.RECEIVER_LOOPBACK, target);
  }

  end(error: SamebytesError): void {
    for (const answer of [...this.#entries.values(), ...this.#detached]) {
      answer.finish(false);
      answer.request?.abandon(error);
    }
  }
}
