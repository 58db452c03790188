select line, segment, process_standard_error, parameter_standard_error, model_standard_error, standard_error
from uncertainty
where run_id = $run_id and segment is not null and horizon = 'ultimate'
