-- The calendar, in months counted from January 1970. Python sets the variables.

create macro month_of(day) as ((year(day) - 1970) * 12 + month(day) - 1)::integer;
create macro first_day(months) as make_date(1970 + floor(months / 12)::integer, (months % 12 + 12) % 12 + 1, 1);

create macro as_of() as getvariable('as_of');
create macro origin_months() as getvariable('origin_months');
create macro development_months() as getvariable('development_months');
create macro newest_origin() as getvariable('newest_origin');

-- The month that starts the origin period holding a day, for days up to the as-of date.
create macro origin_month(day) as
    newest_origin() - (newest_origin() + origin_months() - 1 - month_of(day)) // origin_months() * origin_months();

-- The month that ends the development period holding a day. Periods step back from the as-of date.
create macro valuation_month(day) as
    month_of(as_of()) - (month_of(as_of()) - month_of(day)) // development_months() * development_months();

-- How many valuations an origin has had.
create macro ages(origin_month) as (month_of(as_of()) - origin_month) // development_months() + 1;

create macro period_dividing(months) as
    case when months % 6 = 0 then 'half' when months % 3 = 0 then 'quarter' else 'month' end;

-- Amounts are summed as decimals, so that a total does not depend on the order of its rows.
create macro exact(amount) as amount::decimal(38, 9);

create macro is_before_period(origin, valuation) as
    month_of(origin) >= newest_origin() + origin_months() or month_of(valuation) < origin_month(origin);

-- Each script adds what the actuary should know. An error fails its segment.
create table findings (line varchar, segment varchar, severity varchar, code varchar, message varchar);
