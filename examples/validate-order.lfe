;; Validates a message against a type declared in LFE. The types are read from
;; this module's beam, so compile it with: lfec +debug_info validate-order.lfe
(defmodule validate-order
  (export (validate 1) (main 0))
  (export-type (order 0) (line 0)))

(deftype line #((binary) (range 1 99)))

(deftype order #('order (pos_integer) (nonempty_list (line))))

(defun validate (message)
  (case (venn:check message '(validate-order:order))
    ('ok 'ok)
    (`#(error ,error) `#(error ,(venn:format_error error)))))

(defun main ()
  (let (('ok (validate #(order 7 (#(#"tea" 2)))))
        (`#(error ,text) (validate #(order 7 (#(#"tea" 2) #(#"jam" 0))))))
    (io:format "~ts~n" (list text))))
