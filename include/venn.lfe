;; Types in LFE programs: (include-lib "venn/include/venn.lfe"). See docs/getting-started/lfe.md.
;;
;; Types are written unquoted. Each macro hands its call to venn_macros, with
;; what (FILE) and (MODULE) are where it stands. The REPL has no (FILE).

(defmacro venn-expand (name arguments)
  `(venn_macros:expand (venn_case_of:prepare (cons ',name ,arguments)
                                             (lambda (form) (lfe_macro:expand_expr_1 form $ENV)))
                       (lfe:macroexpand-1 '(FILE) $ENV)
                       (lfe:macroexpand-1 '(MODULE) $ENV)
                       (lambda (record) (lfe_env:get_record record $ENV))))

(defmacro typep arguments
  "(typep expr type): whether the value is in the type."
  (venn-expand typep arguments))

(defmacro subtypep arguments
  "(subtypep type type): whether every term of the first type is in the second."
  (venn-expand subtypep arguments))

(defmacro the arguments
  "(the type expr): the value, if it is in the type. Otherwise raises #(venn error)."
  (venn-expand the arguments))

(defmacro typecase arguments
  "(typecase expr (type body ...) ...): runs the first clause that holds the value."
  (venn-expand typecase arguments))

(defmacro case-of arguments
  "(case-of type expr (pattern body ...) ...): a case that is checked against the type when compiling."
  (venn-expand case-of arguments))

(defmacro is-type arguments
  "(is-type type expr): asserts that the value is in the type."
  (venn-expand is-type arguments))

(defmacro is-subtype arguments
  "(is-subtype type type): asserts that the first type is a subtype of the second."
  (venn-expand is-subtype arguments))
