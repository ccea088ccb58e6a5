// The numbers of /capnp/rpc.capnp. Its messages are read and written by hand, since generated classes for them would be several
// times the size of all the rest. Tests hold both directions to those classes, and to the C++ library.

// Members of Message.
export const UNIMPLEMENTED = 0;
export const ABORT = 1;
export const CALL = 2;
export const RETURN = 3;
export const FINISH = 4;
export const RESOLVE = 5;
export const RELEASE = 6;
export const BOOTSTRAP = 8;
export const DISEMBARGO = 13;

// Of Call.sendResultsTo.
export const TO_YOURSELF = 1;

// Of Return.
export const RESULTS = 0;
export const EXCEPTION = 1;
export const CANCELED = 2;
export const SENT_ELSEWHERE = 3;
export const TAKE_FROM_OTHER = 4;

// Of CapDescriptor.
export const NONE = 0;
export const SENDER_HOSTED = 1;
export const SENDER_PROMISE = 2;
export const RECEIVER_HOSTED = 3;
export const RECEIVER_ANSWER = 4;
export const THIRD_PARTY_HOSTED = 5;

// Of Disembargo.context.
export const SENDER_LOOPBACK = 0;
export const RECEIVER_LOOPBACK = 1;

// Bits as they are stored. Those that default to true are stored inverted.
export const NO_PIPELINING = 2;
export const ONLY_PIPELINE = 4;
export const KEEP_CAPS = 1;
export const NO_FINISH_NEEDED = 2;
export const NO_CANCELLATION_WORKAROUND = 2;
