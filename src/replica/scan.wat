;; Compares two windows of words. scan.ts copies them in: one to 0, and the other to 16384.
(module
  (import "host" "memory" (memory 1))

  ;; Lists at 32768 the numbers of the words that differ, counting from $first, and gives how many do.
  (func (export "scan") (param $first i32) (param $bytes i32) (result i32)
    (local $at i32) (local $stop i32) (local $to i32)
    (loop $blocks
      (local.set $stop (i32.add (local.get $at) (i32.const 64)))
      ;; The last block may take in bytes from an earlier window. That only costs a look at its words.
      (if (v128.any_true
            (v128.or
              (v128.or
                (v128.xor (v128.load (local.get $at)) (v128.load offset=16384 (local.get $at)))
                (v128.xor (v128.load offset=16 (local.get $at)) (v128.load offset=16400 (local.get $at))))
              (v128.or
                (v128.xor (v128.load offset=32 (local.get $at)) (v128.load offset=16416 (local.get $at)))
                (v128.xor (v128.load offset=48 (local.get $at)) (v128.load offset=16432 (local.get $at))))))
        (then
          (local.set $stop
            (select (local.get $stop) (local.get $bytes) (i32.lt_u (local.get $stop) (local.get $bytes))))
          ;; Every word is listed, and the next overwrites one that is equal, so there is no branch to mispredict.
          (loop $words
            (i32.store offset=32768 (local.get $to)
              (i32.add (local.get $first) (i32.shr_u (local.get $at) (i32.const 3))))
            (local.set $to
              (i32.add (local.get $to)
                (i32.shl (i64.ne (i64.load (local.get $at)) (i64.load offset=16384 (local.get $at))) (i32.const 2))))
            (br_if $words
              (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 8))) (local.get $stop))))))
      (br_if $blocks (i32.lt_u (local.tee $at (local.get $stop)) (local.get $bytes))))
    (i32.shr_u (local.get $to) (i32.const 2))))
