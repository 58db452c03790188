-- Names and numbers as people write them. A number that cannot be read is NULL.

create or replace macro unpadded(cell) as
    regexp_replace(cell, '^[\s\x00\pZ\x{200b}\x{feff}]+|[\s\x00\pZ\x{200b}\x{feff}]+$', '', 'g');

create or replace macro is_unknown(cell) as
    cell is null or lower(unpadded(cell)) in ('', 'na', 'n/a', 'nan', 'null', 'none', '<na>', '\n');

create or replace macro is_dash(text) as text in ('-', '--', '–', '—');
create or replace macro is_plain(cell) as regexp_full_match(cell, '-?\d+(\.\d+)?');

-- Without its currency, with a leading minus for (123) and 123-, and with ' for spaces between digits.
-- Read as Latin-1, the Windows euro sign is \x80.
create or replace macro bare(cell) as
    translate(cell, '０１２３４５６７８９．，−－’', '0123456789.,--''')
    .regexp_replace(
        '(US|[ACR]|AU|CA|HK|NZ)?\p{Sc}|\x80|USD|EUR|GBP|CHF|CAD|AUD|NZD|JPY|CNY|INR|[SND][EOK]K|PLN|ZAR|BRL|MXN|kr\.?|zł',
        '',
        'g'
    )
    .regexp_replace('(\d)[ \pZ](\d)', '\1''\2', 'g')
    .regexp_replace('[\s\x00\pZ]', '', 'g')
    .regexp_replace('^\((.+)\)$|^(.*\d)-$', '-\1\2');

create or replace macro read_marked(text, digits, thousands) as case
    when is_dash(text) then 0
    when regexp_full_match(text, '[-+]?\d+(\.\d+)?[eE][-+]?\d+') then try_cast(text as double)
    when regexp_full_match(text, digits)
        then try_cast(text.replace(thousands, '').replace('''', '').replace(',', '.') as double)
end;

-- Thousands come in threes, or in the twos of lakhs and crores.
create or replace macro read_point(cell) as case
    when is_plain(cell) then try_cast(cell as double)
    else read_marked(bare(cell), '[-+]?(\d*|[1-9]\d{0,2}([,'']\d{2,3})*[,'']\d{3})(\.\d*)?', ',')
end;

create or replace macro read_comma(cell) as case
    when regexp_full_match(cell, '-?\d+(,\d+)?') then try_cast(replace(cell, ',', '.') as double)
    else read_marked(bare(cell), '[-+]?(\d*|[1-9]\d{0,2}([.'']\d{3})+)(,\d*)?([eE][-+]?\d+)?', '.')
end;

-- Rates and factors never reach thousands, so either mark is the decimal one.
create or replace macro read_ratio(cell) as
    read_point(replace(rtrim(cell, '% '), ',', '.')) / if(suffix(rtrim(cell), '%'), 100, 1);

-- The decimal mark that an amount proves. 12.500 proves nothing, and gives '?.'.
create or replace macro mark_shown(cell) as case
    when not (contains(cell, '.') or contains(cell, ',')) then null
    when regexp_full_match(cell, '-?\d+\.(\d\d?|\d{4,})') then '.'
    when regexp_full_match(cell, '[-+]?\d+\.\d+[eE][-+]?\d+') then null
    when read_comma(cell) is null then if(read_point(cell) is null, null, '.')
    when read_point(cell) is null then ','
    when read_point(cell) != read_comma(cell) then if(contains(cell, ','), '?,', '?.')
end;
