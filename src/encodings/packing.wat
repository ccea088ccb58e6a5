;; The inner loops of packing and unpacking. simd.ts lays out the rest of the memory, and feeds them a window at a time.
;;
;; A group is a tag, the bytes of one word that are not zero, and after the tags 0 and 255 a run of up to 255 more words.
;; Both loops load and store up to 16 bytes past the end of a group. What they store there, the next group overwrites.
(module
  (import "host" "memory" (memory 1))

  ;; The memory starts with two tables of shuffles, with eight bytes for each tag.
  ;;   At 0, for packing: where in the word each packed byte comes from.
  ;;   At 2048, for unpacking: which packed byte each byte of the word is, or 255, which a swizzle turns into zero.
  (start $fillTables)
  (func $fillTables
    (local $entry i32) (local $byte i32) (local $packed i32)
    (loop $entries
      (local.set $byte (i32.and (local.get $entry) (i32.const 7)))
      (if (i32.eqz (local.get $byte)) (then (local.set $packed (i32.const 0))))
      (if (i32.and (i32.shr_u (local.get $entry) (i32.const 3)) (i32.shl (i32.const 1) (local.get $byte)))
        (then
          (i32.store8 (i32.add (i32.and (local.get $entry) (i32.const -8)) (local.get $packed)) (local.get $byte))
          (i32.store8 offset=2048 (local.get $entry) (local.get $packed))
          (local.set $packed (i32.add (local.get $packed) (i32.const 1))))
        (else (i32.store8 offset=2048 (local.get $entry) (i32.const 255))))
      (local.set $entry (i32.add (local.get $entry) (i32.const 1)))
      (br_if $entries (i32.lt_u (local.get $entry) (i32.const 2048)))))

  ;; Where the last call stopped writing. Each function gives where it stopped reading.
  (global $written (mut i32) (i32.const 0))
  (func (export "written") (result i32) (global.get $written))

  ;; Packs the groups that start from $from to before $stop, of which there must be one. No run passes $end.
  (func (export "pack") (param $from i32) (param $stop i32) (param $end i32) (param $to i32) (result i32)
    (local $word v128) (local $zeros v128) (local $tag i32) (local $countAt i32) (local $runStart i32) (local $runEnd i32)
    (loop $groups
      (local.set $word (v128.load64_zero (local.get $from)))
      (local.set $from (i32.add (local.get $from) (i32.const 8)))
      (local.set $tag (i32.xor (i8x16.bitmask (i8x16.eq (local.get $word) (local.get $zeros))) (i32.const 0xffff)))
      (i32.store8 (local.get $to) (local.get $tag))
      (v128.store64_lane offset=1 0
        (local.get $to)
        (i8x16.swizzle (local.get $word) (v128.load64_zero (i32.shl (local.get $tag) (i32.const 3)))))
      (local.set $to (i32.add (local.get $to) (i32.add (i32.popcnt (local.get $tag)) (i32.const 1))))

      ;; Only 0 and 255 leave none of these bits.
      (if (i32.eqz (i32.and (i32.add (local.get $tag) (i32.const 1)) (i32.const 0xfe)))
        (then
          (local.set $countAt (local.get $to))
          (local.set $to (i32.add (local.get $to) (i32.const 1)))
          (local.set $runStart (local.get $from))
          (local.set $runEnd (i32.add (local.get $from) (i32.const 2040)))
          (if (i32.gt_u (local.get $runEnd) (local.get $end)) (then (local.set $runEnd (local.get $end))))
          (block $runEnded
            (if (i32.eqz (local.get $tag))
              (then
                (loop $zeroWords
                  (br_if $runEnded (i64.ne (i64.load (local.get $from)) (i64.const 0)))
                  (br_if $runEnded (i32.eq (local.get $from) (local.get $runEnd)))
                  (local.set $from (i32.add (local.get $from) (i32.const 8)))
                  (br $zeroWords))))
            (loop $literalWords
              (local.set $word (v128.load64_zero (local.get $from)))
              ;; A word with one zero byte is no shorter packed, so it stays in the run. The upper lanes are eight more.
              (br_if $runEnded
                (i32.gt_u (i32.popcnt (i8x16.bitmask (i8x16.eq (local.get $word) (local.get $zeros)))) (i32.const 9)))
              (br_if $runEnded (i32.eq (local.get $from) (local.get $runEnd)))
              (v128.store64_lane 0 (local.get $to) (local.get $word))
              (local.set $from (i32.add (local.get $from) (i32.const 8)))
              (local.set $to (i32.add (local.get $to) (i32.const 8)))
              (br $literalWords)))
          (i32.store8 (local.get $countAt) (i32.shr_u (i32.sub (local.get $from) (local.get $runStart)) (i32.const 3)))))

      (br_if $groups (i32.lt_u (local.get $from) (local.get $stop))))
    (global.set $written (local.get $to))
    (local.get $from))

  ;; Unpacks the groups that start from $from to before $stop, of which there must be one, or until $to reaches $full.
  ;; If the input ends inside a group, the result is past its end.
  (func (export "unpack") (param $from i32) (param $stop i32) (param $to i32) (param $full i32) (result i32)
    (local $zeros v128) (local $tag i32) (local $runBytes i32) (local $done i32)
    (loop $groups
      (local.set $tag (i32.load8_u (local.get $from)))
      (v128.store64_lane 0
        (local.get $to)
        (i8x16.swizzle
          (v128.load offset=1 (local.get $from))
          (v128.load64_zero offset=2048 (i32.shl (local.get $tag) (i32.const 3)))))
      (local.set $to (i32.add (local.get $to) (i32.const 8)))

      (if (i32.and (i32.add (local.get $tag) (i32.const 1)) (i32.const 0xfe))
        (then (local.set $from (i32.add (i32.add (local.get $from) (i32.const 1)) (i32.popcnt (local.get $tag)))))
        (else
          ;; Each loop stores before it tests, so runs of up to two words, which are most, take the same branches.
          (local.set $done (i32.const 0))
          (if (local.get $tag)
            (then
              (local.set $runBytes (i32.shl (i32.load8_u offset=9 (local.get $from)) (i32.const 3)))
              (loop $literalWords
                (v128.store
                  (i32.add (local.get $to) (local.get $done))
                  (v128.load offset=10 (i32.add (local.get $from) (local.get $done))))
                (local.set $done (i32.add (local.get $done) (i32.const 16)))
                (br_if $literalWords (i32.lt_u (local.get $done) (local.get $runBytes))))
              (local.set $from (i32.add (i32.add (local.get $from) (i32.const 10)) (local.get $runBytes))))
            (else
              (local.set $runBytes (i32.shl (i32.load8_u offset=1 (local.get $from)) (i32.const 3)))
              (loop $zeroWords
                (v128.store (i32.add (local.get $to) (local.get $done)) (local.get $zeros))
                (local.set $done (i32.add (local.get $done) (i32.const 16)))
                (br_if $zeroWords (i32.lt_u (local.get $done) (local.get $runBytes))))
              (local.set $from (i32.add (local.get $from) (i32.const 2)))))
          (local.set $to (i32.add (local.get $to) (local.get $runBytes)))))

      (if (i32.lt_u (local.get $to) (local.get $full))
        (then (br_if $groups (i32.lt_u (local.get $from) (local.get $stop))))))
    (global.set $written (local.get $to))
    (local.get $from)))
