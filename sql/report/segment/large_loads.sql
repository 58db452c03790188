select line, segment, value as load
from parameters
where run_id = $run_id and model = 'large' and parameter = 'load'
