;;; eglot-test.el --- Try the manual's settings for Emacs  -*- lexical-binding: t -*-

(require 'ert)
(package-initialize)
(require 'eglot)

(defconst envlint-test-editors (expand-file-name ".." (file-name-directory load-file-name)))

(defun envlint-test-load-settings ()
  "Evaluate the Emacs Lisp block of the manual."
  (with-temp-buffer
    (insert-file-contents (expand-file-name "../docs/editors.md" envlint-test-editors))
    (re-search-forward "^```elisp\n\\([^`]*\\)```")
    (eval-region (match-beginning 1) (match-end 1))))

(defun envlint-test-wait (condition)
  "Wait until calling CONDITION gives non-nil, and return that."
  (with-timeout (120 (ert-fail "Timed out"))
    (let (result)
      (while (not (setq result (funcall condition)))
        (accept-process-output nil 0.05))
      result)))

(ert-deftest envlint-works-in-an-env-file ()
  (let* ((bin (make-temp-file "bin" t))
         (exec-path (cons bin exec-path))
         (root (expand-file-name "café shop" (make-temp-file "project" t)))
         (secret (car (process-lines
                       (expand-file-name "testing/make-project.sh" envlint-test-editors) root)))
         (eglot-sync-connect 120))
    (make-symbolic-link (getenv "ENVLINT_BIN") (expand-file-name "envlint" bin))
    (envlint-test-load-settings)

    (find-file (expand-file-name ".envrc" root))
    (should-not (eq major-mode 'envlint-env-mode))
    (find-file (expand-file-name ".env" root))
    (should (eq major-mode 'envlint-env-mode))
    ;; Eglot connects after the next command, and a batch run has none.
    (run-hooks 'post-command-hook)
    (envlint-test-wait #'eglot-current-server)

    (search-forward "PORT=3000")
    (insert "000")
    (eglot--signal-textDocument/didChange)
    (envlint-test-wait
     (lambda ()
       (flymake-start)
       (seq-find (lambda (found) (string-match-p "PORT" (flymake-diagnostic-text found)))
                 (flymake-diagnostics))))

    (search-forward "API_TO")
    (let (hover)
      (eglot-hover-eldoc-function (lambda (text &rest _) (setq hover text)))
      (envlint-test-wait (lambda () hover))
      (should (string-match-p "Signs requests" hover))
      (should-not (string-match-p secret hover)))

    (goto-char (point-max))
    (insert "LOG_F")
    (eglot--signal-textDocument/didChange)
    (should (member "LOG_FORMAT" (all-completions "LOG_F" (nth 2 (eglot-completion-at-point)))))
    (eglot-shutdown (eglot-current-server) nil 120)))

;;; eglot-test.el ends here
