if exists('b:current_syntax')
  finish
endif

syntax match dotenvComment /\v(^|\s)#.*/ contains=@Spell
syntax match dotenvExport /\v^\s*export\ze\s/
syntax match dotenvKey /\v[[:alnum:]_.-]+\ze\s*\=/ nextgroup=dotenvEquals skipwhite
syntax match dotenvEquals /=/ contained nextgroup=dotenvValue,dotenvQuoted skipwhite
syntax match dotenvValue /\v[^[:space:]#"']\S*/ contained contains=dotenvReference
syntax region dotenvQuoted start=/"/ skip=/\\./ end=/"/ contained contains=dotenvReference
syntax region dotenvQuoted start=/'/ end=/'/ contained
syntax match dotenvReference /\v\$(\{[^}]*\}|\w+)/ contained

highlight default link dotenvComment Comment
highlight default link dotenvExport Keyword
highlight default link dotenvKey Identifier
highlight default link dotenvEquals Operator
highlight default link dotenvValue String
highlight default link dotenvQuoted String
highlight default link dotenvReference Special

let b:current_syntax = 'dotenv'
