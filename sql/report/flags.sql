-- The names of the review codes that do not read well as they stand.
from (values
    ('large_movement', 'Large movement'),
    ('odd_factor', 'A late factor far above earlier ones'),
    ('long_tail', 'Much of the reserve in the tail'),
    ('below_reported', 'Ultimate below reported'),
    ('season_unknown', 'Season not measured'),
    ('uneven_emergence', 'Uneven emergence in the year')
) as flags (code, name)
