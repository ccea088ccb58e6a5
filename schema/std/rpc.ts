export const rpc = `@0xb312981b2552a250;
# The messages of Cap'n Proto's RPC protocol. Each side of a link keeps tables of questions, answers, exports and imports, and
# a field is named as its sender sees it.

$import "/capnp/c++.capnp".namespace("capnp::rpc");

using QuestionId = UInt32;
using AnswerId = UInt32;
using ExportId = UInt32;
using ImportId = UInt32;

# A network of more than two parties gives these their meaning.
using SturdyRef = AnyPointer;
using ProvisionId = AnyPointer;
using RecipientId = AnyPointer;
using ThirdPartyCapId = AnyPointer;
using JoinKeyPart = AnyPointer;
using JoinResult = AnyPointer;

struct Message {
  union {
    unimplemented @0 :Message;  # One that was not understood, sent back.
    abort @1 :Exception;  # The link is over.
    call @2 :Call;
    return @3 :Return;
    finish @4 :Finish;
    resolve @5 :Resolve;
    release @6 :Release;
    obsoleteSave @7 :AnyPointer;
    bootstrap @8 :Bootstrap;
    obsoleteDelete @9 :AnyPointer;
    provide @10 :Provide;
    accept @11 :Accept;
    join @12 :Join;
    disembargo @13 :Disembargo;
  }
}

struct Bootstrap {
  # Asks for the capability that the other side offers to all.
  questionId @0 :QuestionId;
  deprecatedObjectId @1 :AnyPointer;
}

struct Call {
  questionId @0 :QuestionId;
  target @1 :MessageTarget;
  interfaceId @2 :UInt64;  # Of the interface that declares the method.
  methodId @3 :UInt16;
  params @4 :Payload;
  sendResultsTo :union {
    caller @5 :Void;
    yourself @6 :Void;  # A tail call: a later Return names this question.
    thirdParty @7 :RecipientId;
  }
  allowThirdPartyTailCall @8 :Bool = false;
  noPromisePipelining @9 :Bool = false;  # No call will target the answer.
  onlyPromisePipeline @10 :Bool = false;  # No Return is wanted.
}

struct Return {
  answerId @0 :AnswerId;
  releaseParamCaps @1 :Bool = true;
  union {
    results @2 :Payload;
    exception @3 :Exception;
    canceled @4 :Void;
    resultsSentElsewhere @5 :Void;
    takeFromOtherQuestion @6 :QuestionId;
    acceptFromThirdParty @7 :ThirdPartyCapId;
  }
  noFinishNeeded @8 :Bool = false;
}

struct Finish {
  # The caller has no more use for an answer. Before the Return, this cancels the call.
  questionId @0 :QuestionId;
  releaseResultCaps @1 :Bool = true;
  requireEarlyCancellationWorkaround @2 :Bool = true;
}

struct Resolve {
  # What an exported promise has become.
  promiseId @0 :ExportId;
  union {
    cap @1 :CapDescriptor;
    exception @2 :Exception;
  }
}

struct Release {
  id @0 :ImportId;
  referenceCount @1 :UInt32;
}

struct Disembargo {
  # Follows the calls that were made on a promise, so that its echo shows that they have all arrived.
  using EmbargoId = UInt32;
  target @0 :MessageTarget;
  context :union {
    senderLoopback @1 :EmbargoId;
    receiverLoopback @2 :EmbargoId;
    accept @3 :Void;
    provide @4 :QuestionId;
  }
}

struct Provide {
  # Level 3.
  questionId @0 :QuestionId;
  target @1 :MessageTarget;
  recipient @2 :RecipientId;
}

struct Accept {
  # Level 3.
  questionId @0 :QuestionId;
  provision @1 :ProvisionId;
  embargo @2 :Bool;
}

struct Join {
  # Level 4.
  questionId @0 :QuestionId;
  target @1 :MessageTarget;
  keyPart @2 :JoinKeyPart;
}

struct MessageTarget {
  union {
    importedCap @0 :ImportId;
    promisedAnswer @1 :PromisedAnswer;
  }
}

struct Payload {
  content @0 :AnyPointer;
  capTable @1 :List(CapDescriptor);  # What the capability pointers in the content stand for.
}

struct CapDescriptor {
  union {
    none @0 :Void;
    senderHosted @1 :ExportId;
    senderPromise @2 :ExportId;  # A Resolve will follow.
    receiverHosted @3 :ImportId;
    receiverAnswer @4 :PromisedAnswer;
    thirdPartyHosted @5 :ThirdPartyCapDescriptor;
  }
  attachedFd @6 :UInt8 = 0xff;
}

struct PromisedAnswer {
  # A capability in results that may not have come yet.
  questionId @0 :QuestionId;
  transform @1 :List(Op);

  struct Op {
    union {
      noop @0 :Void;
      getPointerField @1 :UInt16;  # An index among a struct's pointers.
    }
  }
}

struct ThirdPartyCapDescriptor {
  id @0 :ThirdPartyCapId;
  vineId @1 :ExportId;  # Reaches the same object through the sender.
}

struct Exception {
  reason @0 :Text;
  obsoleteIsCallersFault @1 :Bool;
  obsoleteDurability @2 :UInt16;
  type @3 :Type;
  trace @4 :Text;

  enum Type {
    failed @0;
    overloaded @1;
    disconnected @2;
    unimplemented @3;
  }
}
`;
