-- Names and numbers as people write them. A number that cannot be read is NULL.

create or replace macro unpadded(cell) as
    regexp_replace(cell, '^[\s\x00\pZ\x{200b}\x{feff}]+|[\s\x00\pZ\x{200b}\x{feff}]+$', '', 'g');

create or replace macro is_unknown(cell) as
    cell is null or lower(unpadded(cell)) in ('', 'na', 'n/a', 'nan', 'null', 'none', '<na>', '\n');

create or replace macro is_dash(text) as text in ('-', '--', '–', '—');
create or replace macro has_digit(cell) as regexp_matches(cell, '\d');
create or replace macro narrow(cell) as
    if(strlen(cell) = length(cell), cell, translate(cell, '０１２３４５６７８９', '0123456789'));

-- The usual amounts skip `bare`, which is slow: -1234.5, $1,234.50, (1,234) and 1.234,50 €.
create or replace macro read_usual(text) as try_cast(
    text.replace('$', '').replace('£', '').replace('€', '').replace('(', '-').replace(')', '')
    as double
);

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
    when regexp_full_match(cell, '-?\d+(\.\d+)?') then try_cast(cell as double)
    when regexp_full_match(
        cell,
        '-?[$£€]?(\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d+)?|\([$£€]?[1-9]\d{0,2}(,\d{3})*(\.\d+)?\)'
    ) then read_usual(cell.replace(',', ''))
    else read_marked(bare(cell), '[-+]?(\d*|[1-9]\d{0,2}([,'']\d{2,3})*[,'']\d{3})(\.\d*)?', ',')
end;

create or replace macro read_comma(cell) as case
    when regexp_full_match(cell, '-?\d+(,\d+)?') then try_cast(replace(cell, ',', '.') as double)
    when regexp_full_match(cell, '-?[$£€]?(\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?( ?€)?')
        then read_usual(cell.replace('.', '').replace(',', '.'))
    else read_marked(bare(cell), '[-+]?(\d*|[1-9]\d{0,2}([.'']\d{3})+)(,\d*)?([eE][-+]?\d+)?', '.')
end;

-- Rates and factors never reach thousands, so either mark is the decimal one.
create or replace macro read_ratio(cell) as
    read_point(replace(rtrim(cell, '% '), ',', '.')) / if(suffix(rtrim(cell), '%'), 100, 1);

-- A time that names its zone, such as 23:30:00Z or 6:30 PM -05:00.
create or replace macro has_zone(cell) as
    contains(cell, ':') and regexp_matches(cell, '(?i):\d\d[\d.]* ?([ap]m)? ?(z|utc|gmt|(utc|gmt)? ?[-+]\d\d(:?\d\d)?)$');

-- Midnight is how a plain date is often exported, so it is no sign of a time.
create or replace macro is_utc_time(cell) as
    has_zone(cell) and regexp_matches(cell, '(?i)(z|utc|gmt|\+00:?(00)?)$')
    and not regexp_matches(cell, '[ Tt]00:00');

create or replace macro clock_of(cell) as regexp_extract(
    lower(cell),
    '[ t:](\d\d?):(\d\d)(?::[\d.]+)? ?([ap]m)? ?(?:z|utc|gmt)? ?(?:([-+])(\d\d):?(\d\d)?)?$',
    ['hours', 'minutes', 'half', 'sign', 'hours_off', 'minutes_off']
);

create or replace macro minutes_of(hours, minutes) as
    coalesce(try_cast(hours as integer), 0) * 60 + coalesce(try_cast(minutes as integer), 0);

create or replace macro utc_minutes(clock) as
    minutes_of(clock['hours'], clock['minutes']) % if(clock['half'] = '', 1500, 720)
    + if(clock['half'] = 'pm', 720, 0)
    - minutes_of(clock['hours_off'], clock['minutes_off']) * if(clock['sign'] = '-', -1, 1);

-- The date in a zone at the time that a cell gives on its own day.
create or replace macro day_in_zone(own_day, cell, zone_name) as if(
    has_zone(cell),
    timezone(zone_name, timezone('UTC', own_day + to_minutes(utc_minutes(clock_of(cell)))))::date,
    own_day
);

-- The decimal mark that an amount proves. 12.500 proves nothing, and gives '?.'.
create or replace macro mark_shown(cell) as case
    when not (contains(cell, '.') or contains(cell, ',')) then null
    when regexp_full_match(cell, '-?\d+\.(\d\d?|\d{4,})') then '.'
    when regexp_full_match(cell, '[-+]?\d+\.\d+[eE][-+]?\d+') then null
    when read_comma(cell) is null then if(read_point(cell) is null, null, '.')
    when read_point(cell) is null then ','
    when read_point(cell) != read_comma(cell) then if(contains(cell, ','), '?,', '?.')
end;
