# Written by `python -m tests.released.record`; do not edit. tests/released/snapshot.py has the rules.
shopwright: {kind: module}
shopwright.AsyncClient:
  attributes: [address]
  kind: class
  writable: [address]
shopwright.AsyncClient():
  defaults: {address: null}
  keywords: [address, ca_file, cert_file, key_file, retry, tls, token]
  positional: [address]
  required: []
shopwright.AsyncClient.__aenter__: {kind: async function}
shopwright.AsyncClient.__aexit__: {kind: async function}
shopwright.AsyncClient.close:
  kind: async function
  positional: []
  required: []
shopwright.AsyncClient.evaluate:
  defaults: {timeout: null}
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, request, scaling,
    seed, solution, stall_limit, tabu, time_limit, timeout, work_limit, workers]
  kind: async function
  positional: [request, solution]
  required: [request, solution]
shopwright.AsyncClient.list_runs:
  defaults: {states: (), timeout: null}
  keywords: [states, timeout]
  kind: async generator
  positional: []
  required: []
shopwright.AsyncClient.progress:
  defaults: {timeout: null}
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, request, scaling,
    seed, stall_limit, tabu, time_limit, timeout, work_limit, workers]
  kind: async generator
  positional: [request]
  required: [request]
  returns: [Update]
shopwright.AsyncClient.run:
  keywords: [id]
  kind: function
  positional: [id]
  required: [id]
  returns: [AsyncRunHandle]
shopwright.AsyncClient.solve:
  defaults: {timeout: null}
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, request, scaling,
    seed, stall_limit, tabu, time_limit, timeout, work_limit, workers]
  kind: async function
  positional: [request]
  required: [request]
  returns: [Result]
shopwright.AsyncClient.stream:
  defaults: {timeout: null}
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, request, scaling,
    seed, stall_limit, tabu, time_limit, timeout, work_limit, workers]
  kind: async generator
  positional: [request]
  required: [request]
shopwright.AsyncClient.submit:
  defaults: {id: null, timeout: null}
  keywords: [frozen_until, id, max_solutions, method, name, now, objectives, previous, relative_gap, request, scaling,
    seed, stall_limit, tabu, time_limit, timeout, work_limit, workers]
  kind: async function
  positional: [request]
  required: [request]
  returns: [AsyncRunHandle]
shopwright.AsyncClient.validate:
  defaults: {timeout: null}
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, request, scaling,
    seed, stall_limit, tabu, time_limit, timeout, work_limit, workers]
  kind: async function
  positional: [request]
  required: [request]
shopwright.AsyncRunHandle:
  attributes: [id]
  kind: class
  writable: [id]
shopwright.AsyncRunHandle():
  keywords: [address, id, stub]
  positional: [stub, address, id]
  required: [address, id, stub]
shopwright.AsyncRunHandle.__repr__: {kind: function}
shopwright.AsyncRunHandle.delete:
  defaults: {timeout: null}
  keywords: [timeout]
  kind: async function
  positional: []
  required: []
shopwright.AsyncRunHandle.get:
  defaults: {include_request: false, timeout: null}
  keywords: [include_request, timeout]
  kind: async function
  positional: []
  required: []
shopwright.AsyncRunHandle.result:
  defaults: {patience: 300.0, timeout: null}
  keywords: [patience, timeout]
  kind: async function
  positional: []
  required: []
  returns: [Result]
shopwright.AsyncRunHandle.stop:
  defaults: {timeout: null}
  keywords: [timeout]
  kind: async function
  positional: []
  required: []
shopwright.AsyncRunHandle.wait:
  defaults: {patience: 300.0, timeout: null}
  keywords: [patience, timeout]
  kind: async function
  positional: []
  required: []
shopwright.AsyncRunHandle.watch:
  defaults: {patience: 300.0, timeout: null}
  keywords: [patience, timeout]
  kind: async generator
  positional: []
  required: []
shopwright.Client:
  attributes: [address]
  kind: class
  writable: [address]
shopwright.Client():
  defaults: {address: null}
  keywords: [address, ca_file, cert_file, key_file, retry, tls, token]
  positional: [address]
  required: []
shopwright.Client.__enter__: {kind: function}
shopwright.Client.__exit__: {kind: function}
shopwright.Client.close:
  kind: function
  positional: []
  required: []
shopwright.Client.evaluate:
  defaults: {timeout: null}
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, request, scaling,
    seed, solution, stall_limit, tabu, time_limit, timeout, work_limit, workers]
  kind: function
  positional: [request, solution]
  required: [request, solution]
shopwright.Client.list_runs:
  defaults: {states: (), timeout: null}
  keywords: [states, timeout]
  kind: function
  positional: []
  required: []
shopwright.Client.progress:
  defaults: {timeout: null}
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, request, scaling,
    seed, stall_limit, tabu, time_limit, timeout, work_limit, workers]
  kind: function
  positional: [request]
  required: [request]
  returns: [Update]
shopwright.Client.run:
  keywords: [id]
  kind: function
  positional: [id]
  required: [id]
  returns: [RunHandle]
shopwright.Client.solve:
  defaults: {timeout: null}
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, request, scaling,
    seed, stall_limit, tabu, time_limit, timeout, work_limit, workers]
  kind: function
  positional: [request]
  required: [request]
  returns: [Result]
shopwright.Client.stream:
  defaults: {timeout: null}
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, request, scaling,
    seed, stall_limit, tabu, time_limit, timeout, work_limit, workers]
  kind: function
  positional: [request]
  required: [request]
shopwright.Client.submit:
  defaults: {id: null, timeout: null}
  keywords: [frozen_until, id, max_solutions, method, name, now, objectives, previous, relative_gap, request, scaling,
    seed, stall_limit, tabu, time_limit, timeout, work_limit, workers]
  kind: function
  positional: [request]
  required: [request]
  returns: [RunHandle]
shopwright.Client.validate:
  defaults: {timeout: null}
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, request, scaling,
    seed, stall_limit, tabu, time_limit, timeout, work_limit, workers]
  kind: function
  positional: [request]
  required: [request]
shopwright.ConnectionOptions:
  keys: [ca_file, cert_file, key_file, retry, tls, token]
  kind: typed dict
  required: []
shopwright.Fault:
  attributes: [field, message]
  kind: class
shopwright.Fault():
  keywords: [field, message]
  positional: [field, message]
  required: [field, message]
shopwright.Fault.__eq__: {kind: function}
shopwright.Fault.__hash__: {kind: function}
shopwright.Fault.__repr__: {kind: function}
shopwright.Fault.__str__: {kind: function}
shopwright.FileWarning:
  bases: [BaseException, Exception, UserWarning, Warning]
  kind: class
shopwright.FileWarning():
  required: []
shopwright.InvalidRequestError:
  attributes: [faults]
  bases: [BaseException, Exception, ShopwrightError, ValueError]
  kind: class
  writable: [faults]
shopwright.InvalidRequestError():
  keywords: [faults]
  positional: [faults]
  required: [faults]
shopwright.InvalidRequestError.__str__: {kind: function}
shopwright.LotSizing: {kind: class}
shopwright.LotSizing():
  defaults: {idle_clears_setup: null, periods: null, quantity_step: null, time_unit: null}
  keywords: [idle_clears_setup, periods, quantity_step, time_unit]
  positional: []
  required: []
shopwright.LotSizing.add_item:
  defaults: {backlog_cost: null, demand: null, holding_cost: null, initial_stock: null}
  keywords: [backlog_cost, demand, holding_cost, id, initial_stock]
  kind: function
  positional: [id]
  required: [id]
shopwright.LotSizing.add_machine:
  defaults: {capacity: null, initial_item: null}
  keywords: [capacity, id, initial_item]
  kind: function
  positional: [id]
  required: [id]
  returns: [LotSizingMachine]
shopwright.LotSizing.request:
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, scaling, seed,
    stall_limit, tabu, time_limit, work_limit, workers]
  kind: function
  positional: []
  required: []
shopwright.MakeAndPack: {kind: class}
shopwright.MakeAndPack():
  defaults: {batch_step: null, start: null, time_unit: null, time_zone: null}
  keywords: [batch_step, start, time_unit, time_zone]
  positional: []
  required: []
shopwright.MakeAndPack.add_calendar:
  defaults: {holidays: null}
  keywords: [holidays, id]
  kind: function
  positional: [id]
  required: [id]
  returns: [Calendar]
shopwright.MakeAndPack.add_forbidden_path:
  keywords: [from_machine, to_machine]
  kind: function
  positional: [from_machine, to_machine]
  required: [from_machine, to_machine]
shopwright.MakeAndPack.add_machine:
  defaults: {calendar: null, fixed_cost_rate: null, fixed_time: null, initial_family: null, max_batch: null, min_batch: null,
    pausable: null, setup_table: null, time_per_unit: null, variable_cost_rate: null}
  keywords: [calendar, fixed_cost_rate, fixed_time, id, initial_family, max_batch, min_batch, pausable, setup_table,
    time_per_unit, variable_cost_rate]
  kind: function
  positional: [id]
  required: [id]
  returns: [MakeAndPackMachine]
shopwright.MakeAndPack.add_order:
  defaults: {deadline: null, due: null, family: null, forbidden_machines: null, quantity: null, release: null, weight: null}
  keywords: [deadline, due, family, forbidden_machines, id, quantity, release, weight]
  kind: function
  positional: [id]
  required: [id]
  returns: [MakeAndPackOrder]
shopwright.MakeAndPack.add_setup_table:
  defaults: {default_duration: null}
  keywords: [default_duration, id]
  kind: function
  positional: [id]
  required: [id]
  returns: [SetupTable]
shopwright.MakeAndPack.add_stage:
  defaults: {machines: null}
  keywords: [id, machines]
  kind: function
  positional: [id]
  required: [id]
shopwright.MakeAndPack.request:
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, scaling, seed,
    stall_limit, tabu, time_limit, work_limit, workers]
  kind: function
  positional: []
  required: []
shopwright.MasterSchedule: {kind: class}
shopwright.MasterSchedule():
  defaults: {buffer_capacity: null, periods: null, time_unit: null}
  keywords: [buffer_capacity, periods, time_unit]
  positional: []
  required: []
shopwright.MasterSchedule.add_order:
  defaults: {arrival: null, due: null, product: null, quantity: null, weight: null}
  keywords: [arrival, due, id, product, quantity, weight]
  kind: function
  positional: [id]
  required: [id]
shopwright.MasterSchedule.add_product:
  defaults: {lot_size: null, unit_times: null}
  keywords: [id, lot_size, unit_times]
  kind: function
  positional: [id]
  required: [id]
shopwright.MasterSchedule.add_stage:
  defaults: {machine_count: null, time_per_period: null}
  keywords: [id, machine_count, time_per_period]
  kind: function
  positional: [id]
  required: [id]
shopwright.MasterSchedule.request:
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, scaling, seed,
    stall_limit, tabu, time_limit, work_limit, workers]
  kind: function
  positional: []
  required: []
shopwright.MaterialFlow: {kind: class}
shopwright.MaterialFlow():
  defaults: {full_capacity: null, max_output: null, min_output: null}
  keywords: [full_capacity, max_output, min_output]
  positional: []
  required: []
shopwright.MaterialFlow.add_stage:
  defaults: {recipe: null}
  keywords: [id, recipe]
  kind: function
  positional: [id]
  required: [id]
  returns: [MaterialFlowStage]
shopwright.MaterialFlow.request:
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, scaling, seed,
    stall_limit, tabu, time_limit, work_limit, workers]
  kind: function
  positional: []
  required: []
shopwright.ProductMix: {kind: class}
shopwright.ProductMix():
  defaults: {machines: null, routing: null, time_unit: null}
  keywords: [machines, routing, time_unit]
  positional: []
  required: []
shopwright.ProductMix.add_product:
  defaults: {income: null, max_quantity: null, min_quantity: null, unit_times: null, usage: null, whole_units: null}
  keywords: [id, income, max_quantity, min_quantity, unit_times, usage, whole_units]
  kind: function
  positional: [id]
  required: [id]
shopwright.ProductMix.add_resource:
  defaults: {capacity: null}
  keywords: [capacity, id]
  kind: function
  positional: [id]
  required: [id]
shopwright.ProductMix.request:
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, scaling, seed,
    stall_limit, tabu, time_limit, work_limit, workers]
  kind: function
  positional: []
  required: []
shopwright.Result:
  attributes: [conflict, feasible, front, metrics, name, objectives, optimal, request, response, solutions, statistics,
    status, stop_reason, warnings]
  kind: class
  writable: [request, response]
shopwright.Result():
  keywords: [request, response]
  positional: [request, response]
  required: [request, response]
shopwright.Result.__eq__: {kind: function}
shopwright.Result.__getattr__: {kind: function}
shopwright.Result.__repr__: {kind: function}
shopwright.Result.__str__: {kind: function}
shopwright.Result._repr_html_: {kind: function}
shopwright.Result.rows:
  defaults: {plan_number: 1, table: dispatch}
  keywords: [plan_number, table]
  kind: function
  positional: [table]
  required: []
shopwright.Result.save:
  keywords: [path]
  kind: function
  positional: [path]
  required: [path]
shopwright.RunHandle:
  attributes: [id]
  kind: class
  writable: [id]
shopwright.RunHandle():
  keywords: [address, id, stub]
  positional: [stub, address, id]
  required: [address, id, stub]
shopwright.RunHandle.__repr__: {kind: function}
shopwright.RunHandle.delete:
  defaults: {timeout: null}
  keywords: [timeout]
  kind: function
  positional: []
  required: []
shopwright.RunHandle.get:
  defaults: {include_request: false, timeout: null}
  keywords: [include_request, timeout]
  kind: function
  positional: []
  required: []
shopwright.RunHandle.result:
  defaults: {patience: 300.0, timeout: null}
  keywords: [patience, timeout]
  kind: function
  positional: []
  required: []
  returns: [Result]
shopwright.RunHandle.stop:
  defaults: {timeout: null}
  keywords: [timeout]
  kind: function
  positional: []
  required: []
shopwright.RunHandle.wait:
  defaults: {patience: 300.0, timeout: null}
  keywords: [patience, timeout]
  kind: function
  positional: []
  required: []
shopwright.RunHandle.watch:
  defaults: {patience: 300.0, timeout: null}
  keywords: [patience, timeout]
  kind: function
  positional: []
  required: []
shopwright.ServiceError:
  attributes: [code, message, request_id, retry_after]
  bases: [BaseException, Exception, ShopwrightError]
  kind: class
  writable: [code, message, request_id, retry_after]
shopwright.ServiceError():
  defaults: {request_id: '', retry_after: null}
  keywords: [code, message, request_id, retry_after]
  positional: [code, message, request_id, retry_after]
  required: [code, message]
shopwright.ServiceError.__str__: {kind: function}
shopwright.Shop: {kind: class}
shopwright.Shop():
  defaults: {frozen_until: null, now: null, same_sequence: null, start: null, time_unit: null, time_zone: null}
  keywords: [frozen_until, now, same_sequence, start, time_unit, time_zone]
  positional: []
  required: []
shopwright.Shop.add_calendar:
  defaults: {holidays: null}
  keywords: [holidays, id]
  kind: function
  positional: [id]
  required: [id]
  returns: [Calendar]
shopwright.Shop.add_job:
  defaults: {after: null, any_order: null, deadline: null, due: null, family: null, quantity: null, rejection_cost: null,
    release: null, weight: null}
  keywords: [after, any_order, deadline, due, family, id, quantity, rejection_cost, release, weight]
  kind: function
  positional: [id]
  required: [id]
  returns: [ShopJob]
shopwright.Shop.add_machine:
  defaults: {calendar: null, cost_rate: null, initial_family: null, setup_table: null}
  keywords: [calendar, cost_rate, id, initial_family, setup_table]
  kind: function
  positional: [id]
  required: [id]
  returns: [ShopMachine]
shopwright.Shop.add_resource:
  defaults: {calendar: null, capacity: null}
  keywords: [calendar, capacity, id]
  kind: function
  positional: [id]
  required: [id]
shopwright.Shop.add_setup_table:
  defaults: {default_duration: null}
  keywords: [default_duration, id]
  kind: function
  positional: [id]
  required: [id]
  returns: [SetupTable]
shopwright.Shop.add_stage:
  defaults: {machines: null}
  keywords: [id, machines]
  kind: function
  positional: [id]
  required: [id]
shopwright.Shop.request:
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, scaling, seed,
    stall_limit, tabu, time_limit, work_limit, workers]
  kind: function
  positional: []
  required: []
shopwright.ShopwrightError:
  bases: [BaseException, Exception]
  kind: class
shopwright.ShopwrightError():
  required: []
shopwright.Solvable: {kind: value}
shopwright.SolveChoices:
  keys: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, scaling, seed, stall_limit,
    tabu, time_limit, work_limit, workers]
  kind: typed dict
  required: []
shopwright.Update:
  attributes: [bounds, done, elapsed, phase, result, values]
  kind: class
shopwright.Update():
  keywords: [bounds, done, elapsed, phase, result, values]
  positional: [elapsed, phase, values, bounds, result, done]
  required: [bounds, done, elapsed, phase, result, values]
shopwright.Update.__eq__: {kind: function}
shopwright.Update.__hash__: {kind: function}
shopwright.Update.__repr__: {kind: function}
shopwright.__version__: {kind: value}
shopwright.builders: {kind: module}
shopwright.builders.Calendar: {kind: class}
shopwright.builders.Calendar():
  required: []
shopwright.builders.Calendar.add_shift:
  defaults: {days: null}
  keywords: [days, end, start]
  kind: function
  positional: [start, end]
  required: [end, start]
shopwright.builders.LotSizing: {kind: class}
shopwright.builders.LotSizing():
  defaults: {idle_clears_setup: null, periods: null, quantity_step: null, time_unit: null}
  keywords: [idle_clears_setup, periods, quantity_step, time_unit]
  positional: []
  required: []
shopwright.builders.LotSizing.add_item:
  defaults: {backlog_cost: null, demand: null, holding_cost: null, initial_stock: null}
  keywords: [backlog_cost, demand, holding_cost, id, initial_stock]
  kind: function
  positional: [id]
  required: [id]
shopwright.builders.LotSizing.add_machine:
  defaults: {capacity: null, initial_item: null}
  keywords: [capacity, id, initial_item]
  kind: function
  positional: [id]
  required: [id]
  returns: [LotSizingMachine]
shopwright.builders.LotSizing.request:
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, scaling, seed,
    stall_limit, tabu, time_limit, work_limit, workers]
  kind: function
  positional: []
  required: []
shopwright.builders.LotSizingMachine: {kind: class}
shopwright.builders.LotSizingMachine():
  required: []
shopwright.builders.LotSizingMachine.add_changeover:
  defaults: {cost: null, time: null}
  keywords: [cost, from_item, time, to_item]
  kind: function
  positional: [from_item, to_item]
  required: [from_item, to_item]
shopwright.builders.LotSizingMachine.add_make:
  defaults: {setup_cost: null, unit_cost: null, unit_time: null}
  keywords: [item, setup_cost, unit_cost, unit_time]
  kind: function
  positional: [item]
  required: [item]
shopwright.builders.MakeAndPack: {kind: class}
shopwright.builders.MakeAndPack():
  defaults: {batch_step: null, start: null, time_unit: null, time_zone: null}
  keywords: [batch_step, start, time_unit, time_zone]
  positional: []
  required: []
shopwright.builders.MakeAndPack.add_calendar:
  defaults: {holidays: null}
  keywords: [holidays, id]
  kind: function
  positional: [id]
  required: [id]
  returns: [Calendar]
shopwright.builders.MakeAndPack.add_forbidden_path:
  keywords: [from_machine, to_machine]
  kind: function
  positional: [from_machine, to_machine]
  required: [from_machine, to_machine]
shopwright.builders.MakeAndPack.add_machine:
  defaults: {calendar: null, fixed_cost_rate: null, fixed_time: null, initial_family: null, max_batch: null, min_batch: null,
    pausable: null, setup_table: null, time_per_unit: null, variable_cost_rate: null}
  keywords: [calendar, fixed_cost_rate, fixed_time, id, initial_family, max_batch, min_batch, pausable, setup_table,
    time_per_unit, variable_cost_rate]
  kind: function
  positional: [id]
  required: [id]
  returns: [MakeAndPackMachine]
shopwright.builders.MakeAndPack.add_order:
  defaults: {deadline: null, due: null, family: null, forbidden_machines: null, quantity: null, release: null, weight: null}
  keywords: [deadline, due, family, forbidden_machines, id, quantity, release, weight]
  kind: function
  positional: [id]
  required: [id]
  returns: [MakeAndPackOrder]
shopwright.builders.MakeAndPack.add_setup_table:
  defaults: {default_duration: null}
  keywords: [default_duration, id]
  kind: function
  positional: [id]
  required: [id]
  returns: [SetupTable]
shopwright.builders.MakeAndPack.add_stage:
  defaults: {machines: null}
  keywords: [id, machines]
  kind: function
  positional: [id]
  required: [id]
shopwright.builders.MakeAndPack.request:
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, scaling, seed,
    stall_limit, tabu, time_limit, work_limit, workers]
  kind: function
  positional: []
  required: []
shopwright.builders.MakeAndPackMachine: {kind: class}
shopwright.builders.MakeAndPackMachine():
  required: []
shopwright.builders.MakeAndPackMachine.add_downtime:
  defaults: {end: null, start: null}
  keywords: [end, start]
  kind: function
  positional: []
  required: []
shopwright.builders.MakeAndPackOrder: {kind: class}
shopwright.builders.MakeAndPackOrder():
  required: []
shopwright.builders.MakeAndPackOrder.add_accelerator:
  defaults: {cost_per_unit: null, stage: null, time_reduction: null}
  keywords: [cost_per_unit, id, stage, time_reduction]
  kind: function
  positional: [id]
  required: [id]
shopwright.builders.MakeAndPackOrder.add_rate:
  defaults: {fixed_cost_rate: null, fixed_time: null, time_per_unit: null, variable_cost_rate: null}
  keywords: [fixed_cost_rate, fixed_time, machine, time_per_unit, variable_cost_rate]
  kind: function
  positional: [machine]
  required: [machine]
shopwright.builders.MasterSchedule: {kind: class}
shopwright.builders.MasterSchedule():
  defaults: {buffer_capacity: null, periods: null, time_unit: null}
  keywords: [buffer_capacity, periods, time_unit]
  positional: []
  required: []
shopwright.builders.MasterSchedule.add_order:
  defaults: {arrival: null, due: null, product: null, quantity: null, weight: null}
  keywords: [arrival, due, id, product, quantity, weight]
  kind: function
  positional: [id]
  required: [id]
shopwright.builders.MasterSchedule.add_product:
  defaults: {lot_size: null, unit_times: null}
  keywords: [id, lot_size, unit_times]
  kind: function
  positional: [id]
  required: [id]
shopwright.builders.MasterSchedule.add_stage:
  defaults: {machine_count: null, time_per_period: null}
  keywords: [id, machine_count, time_per_period]
  kind: function
  positional: [id]
  required: [id]
shopwright.builders.MasterSchedule.request:
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, scaling, seed,
    stall_limit, tabu, time_limit, work_limit, workers]
  kind: function
  positional: []
  required: []
shopwright.builders.MaterialFlow: {kind: class}
shopwright.builders.MaterialFlow():
  defaults: {full_capacity: null, max_output: null, min_output: null}
  keywords: [full_capacity, max_output, min_output]
  positional: []
  required: []
shopwright.builders.MaterialFlow.add_stage:
  defaults: {recipe: null}
  keywords: [id, recipe]
  kind: function
  positional: [id]
  required: [id]
  returns: [MaterialFlowStage]
shopwright.builders.MaterialFlow.request:
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, scaling, seed,
    stall_limit, tabu, time_limit, work_limit, workers]
  kind: function
  positional: []
  required: []
shopwright.builders.MaterialFlowStage: {kind: class}
shopwright.builders.MaterialFlowStage():
  required: []
shopwright.builders.MaterialFlowStage.add_facility:
  defaults: {capacity: null, unit_cost: null}
  keywords: [capacity, id, unit_cost]
  kind: function
  positional: [id]
  required: [id]
shopwright.builders.ProductMix: {kind: class}
shopwright.builders.ProductMix():
  defaults: {machines: null, routing: null, time_unit: null}
  keywords: [machines, routing, time_unit]
  positional: []
  required: []
shopwright.builders.ProductMix.add_product:
  defaults: {income: null, max_quantity: null, min_quantity: null, unit_times: null, usage: null, whole_units: null}
  keywords: [id, income, max_quantity, min_quantity, unit_times, usage, whole_units]
  kind: function
  positional: [id]
  required: [id]
shopwright.builders.ProductMix.add_resource:
  defaults: {capacity: null}
  keywords: [capacity, id]
  kind: function
  positional: [id]
  required: [id]
shopwright.builders.ProductMix.request:
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, scaling, seed,
    stall_limit, tabu, time_limit, work_limit, workers]
  kind: function
  positional: []
  required: []
shopwright.builders.SetupTable: {kind: class}
shopwright.builders.SetupTable():
  required: []
shopwright.builders.SetupTable.add_need:
  defaults: {amount: null}
  keywords: [amount, resource]
  kind: function
  positional: [resource]
  required: [resource]
shopwright.builders.SetupTable.add_setup:
  defaults: {cost: null, duration: null, forbidden: null}
  keywords: [cost, duration, forbidden, from_family, to_family]
  kind: function
  positional: [from_family, to_family]
  required: [from_family, to_family]
shopwright.builders.Shop: {kind: class}
shopwright.builders.Shop():
  defaults: {frozen_until: null, now: null, same_sequence: null, start: null, time_unit: null, time_zone: null}
  keywords: [frozen_until, now, same_sequence, start, time_unit, time_zone]
  positional: []
  required: []
shopwright.builders.Shop.add_calendar:
  defaults: {holidays: null}
  keywords: [holidays, id]
  kind: function
  positional: [id]
  required: [id]
  returns: [Calendar]
shopwright.builders.Shop.add_job:
  defaults: {after: null, any_order: null, deadline: null, due: null, family: null, quantity: null, rejection_cost: null,
    release: null, weight: null}
  keywords: [after, any_order, deadline, due, family, id, quantity, rejection_cost, release, weight]
  kind: function
  positional: [id]
  required: [id]
  returns: [ShopJob]
shopwright.builders.Shop.add_machine:
  defaults: {calendar: null, cost_rate: null, initial_family: null, setup_table: null}
  keywords: [calendar, cost_rate, id, initial_family, setup_table]
  kind: function
  positional: [id]
  required: [id]
  returns: [ShopMachine]
shopwright.builders.Shop.add_resource:
  defaults: {calendar: null, capacity: null}
  keywords: [calendar, capacity, id]
  kind: function
  positional: [id]
  required: [id]
shopwright.builders.Shop.add_setup_table:
  defaults: {default_duration: null}
  keywords: [default_duration, id]
  kind: function
  positional: [id]
  required: [id]
  returns: [SetupTable]
shopwright.builders.Shop.add_stage:
  defaults: {machines: null}
  keywords: [id, machines]
  kind: function
  positional: [id]
  required: [id]
shopwright.builders.Shop.request:
  keywords: [frozen_until, max_solutions, method, name, now, objectives, previous, relative_gap, scaling, seed,
    stall_limit, tabu, time_limit, work_limit, workers]
  kind: function
  positional: []
  required: []
shopwright.builders.ShopJob: {kind: class}
shopwright.builders.ShopJob():
  required: []
shopwright.builders.ShopJob.add_operation:
  defaults: {actual_end: null, actual_machine: null, actual_start: null, blocking: null, duration: null, duration_per_unit: null,
    machine: null, max_wait: null, min_wait: null, pausable: null, pin_machine: null, pin_start: null, remaining_duration: null,
    stage: null}
  keywords: [actual_end, actual_machine, actual_start, blocking, duration, duration_per_unit, id, machine, max_wait,
    min_wait, pausable, pin_machine, pin_start, remaining_duration, stage]
  kind: function
  positional: [id]
  required: [id]
  returns: [ShopOperation]
shopwright.builders.ShopMachine: {kind: class}
shopwright.builders.ShopMachine():
  required: []
shopwright.builders.ShopMachine.add_downtime:
  defaults: {end: null, start: null}
  keywords: [end, start]
  kind: function
  positional: []
  required: []
shopwright.builders.ShopOperation: {kind: class}
shopwright.builders.ShopOperation():
  required: []
shopwright.builders.ShopOperation.add_alternative:
  defaults: {cost: null, duration: null}
  keywords: [cost, duration, machine]
  kind: function
  positional: [machine]
  required: [machine]
shopwright.builders.ShopOperation.add_need:
  defaults: {amount: null}
  keywords: [amount, resource]
  kind: function
  positional: [resource]
  required: [resource]
shopwright.embedded:
  defaults: {cores: null}
  keywords: [cores]
  kind: function
  positional: []
  required: []
  returns: [Client]
shopwright.errors: {kind: module}
shopwright.errors.Fault:
  attributes: [field, message]
  kind: class
shopwright.errors.Fault():
  keywords: [field, message]
  positional: [field, message]
  required: [field, message]
shopwright.errors.Fault.__eq__: {kind: function}
shopwright.errors.Fault.__hash__: {kind: function}
shopwright.errors.Fault.__repr__: {kind: function}
shopwright.errors.Fault.__str__: {kind: function}
shopwright.errors.InvalidRequestError:
  attributes: [faults]
  bases: [BaseException, Exception, ShopwrightError, ValueError]
  kind: class
  writable: [faults]
shopwright.errors.InvalidRequestError():
  keywords: [faults]
  positional: [faults]
  required: [faults]
shopwright.errors.InvalidRequestError.__str__: {kind: function}
shopwright.errors.ServiceError:
  attributes: [code, message, request_id, retry_after]
  bases: [BaseException, Exception, ShopwrightError]
  kind: class
  writable: [code, message, request_id, retry_after]
shopwright.errors.ServiceError():
  defaults: {request_id: '', retry_after: null}
  keywords: [code, message, request_id, retry_after]
  positional: [code, message, request_id, retry_after]
  required: [code, message]
shopwright.errors.ServiceError.__str__: {kind: function}
shopwright.errors.ShopwrightError:
  bases: [BaseException, Exception]
  kind: class
shopwright.errors.ShopwrightError():
  required: []
shopwright.read_request:
  defaults: {date_order: null, decimal: null, encoding: null, format: null, start: null, time_unit: null, time_zone: null}
  keywords: [date_order, decimal, encoding, format, frozen_until, max_solutions, method, name, now, objectives,
    path, previous, relative_gap, scaling, seed, stall_limit, start, tabu, time_limit, time_unit, time_zone, work_limit,
    workers]
  kind: function
  positional: [path]
  required: [path]
shopwright.read_solution:
  defaults: {date_order: null, decimal: null, encoding: null, plan_number: 1, request: null}
  keywords: [date_order, decimal, encoding, path, plan_number, request]
  kind: function
  positional: [path, request]
  required: [path]
shopwright.v1:
  kind: module
  names: [Calendar, Conflict, DeleteRunRequest, DeleteRunResponse, Downtime, EvaluateRequest, EvaluateResponse,
    Finding, GetRunRequest, GetRunResponse, Grid, ListRunsRequest, ListRunsResponse, LotSizing, LotSizingChangeover,
    LotSizingItem, LotSizingLot, LotSizingMachine, LotSizingMake, LotSizingPlan, LotSizingStock, METHOD_COMPROMISE,
    METHOD_LEXICOGRAPHIC, METHOD_PARETO, METHOD_UNSPECIFIED, METHOD_WEIGHTED, METRIC_EARLY_JOBS, METRIC_INCOME,
    METRIC_MAKESPAN, METRIC_MAX_TARDINESS, METRIC_PEAK_MACHINES, METRIC_START_DEVIATION, METRIC_TARDY_JOBS, METRIC_TOTAL_COMPLETION_TIME,
    METRIC_TOTAL_COST, METRIC_TOTAL_EARLINESS, METRIC_TOTAL_FLOW_TIME, METRIC_TOTAL_SETUP_TIME, METRIC_TOTAL_TARDINESS,
    METRIC_UNSPECIFIED, METRIC_UTILIZATION, MakeAndPack, MakeAndPackAccelerator, MakeAndPackBatch, MakeAndPackMachine,
    MakeAndPackOrder, MakeAndPackPath, MakeAndPackPlan, MakeAndPackPlannedMachine, MakeAndPackPlannedOrder, MakeAndPackRate,
    MakeAndPackStep, MasterSchedule, MasterScheduleAssignment, MasterScheduleCapacityRatio, MasterScheduleOrder,
    MasterSchedulePeriod, MasterSchedulePlan, MasterScheduleProduct, MasterScheduleStage, MasterScheduleStageLoad,
    MaterialFlow, MaterialFlowFacility, MaterialFlowLoad, MaterialFlowPlan, MaterialFlowStage, Method, Metric, Metrics,
    Need, Objective, ObjectiveResult, PlannedSetup, ProductMix, ProductMixOperation, ProductMixPlan, ProductMixProduct,
    ProductMixQuantity, ProductMixResource, ProductMixResourceUse, Progress, ROUTING_FLOW_SHOP, ROUTING_OPEN_SHOP,
    ROUTING_UNSPECIFIED, RUN_STATE_FAILED, RUN_STATE_QUEUED, RUN_STATE_RUNNING, RUN_STATE_STOPPED, RUN_STATE_SUCCEEDED,
    RUN_STATE_UNSPECIFIED, Routing, Run, RunState, SCALING_COEFFICIENT_NORM, SCALING_NONE, SCALING_RANGE, SCALING_UNSPECIFIED,
    SHOP_DELAY_CAUSE_EARLIER_JOB, SHOP_DELAY_CAUSE_HELD_BACK, SHOP_DELAY_CAUSE_LATE_RELEASE, SHOP_DELAY_CAUSE_MACHINE_BUSY,
    SHOP_DELAY_CAUSE_MIN_WAIT, SHOP_DELAY_CAUSE_NON_WORKING_TIME, SHOP_DELAY_CAUSE_RESOURCE_BUSY, SHOP_DELAY_CAUSE_SETUP,
    SHOP_DELAY_CAUSE_UNSPECIFIED, SOLVE_STATUS_FEASIBLE, SOLVE_STATUS_INFEASIBLE, SOLVE_STATUS_NO_SOLUTION_FOUND,
    SOLVE_STATUS_OPTIMAL, SOLVE_STATUS_UNSPECIFIED, STOP_REASON_COMPLETED, STOP_REASON_GAP_LIMIT, STOP_REASON_SOLUTION_LIMIT,
    STOP_REASON_SOLVER_FAILED, STOP_REASON_STALL_LIMIT, STOP_REASON_STOPPED, STOP_REASON_TIME_LIMIT, STOP_REASON_UNSPECIFIED,
    STOP_REASON_WORK_LIMIT, Scaling, Setup, SetupTable, Shift, Shop, ShopAlternative, ShopDelay, ShopDelayCause,
    ShopJob, ShopMachine, ShopOperation, ShopPin, ShopPlan, ShopPlannedJob, ShopPlannedMachine, ShopPlannedOperation,
    ShopResource, Solution, SolveOptions, SolveRequest, SolveResponse, SolveStatus, Stage, Statistics, StopReason,
    StopRunRequest, StopRunResponse, StreamSolveRequest, StreamSolveResponse, SubmitRunRequest, SubmitRunResponse,
    TABU_H1, TABU_H2, TABU_H3, TABU_H4, TABU_UNSPECIFIED, TIME_UNIT_DAYS, TIME_UNIT_HOURS, TIME_UNIT_MINUTES, TIME_UNIT_SECONDS,
    TIME_UNIT_UNSPECIFIED, Tabu, TimeSpan, TimeUnit, ValidateRequest, ValidateResponse, WEEKDAY_FRIDAY, WEEKDAY_MONDAY,
    WEEKDAY_SATURDAY, WEEKDAY_SUNDAY, WEEKDAY_THURSDAY, WEEKDAY_TUESDAY, WEEKDAY_UNSPECIFIED, WEEKDAY_WEDNESDAY,
    WatchRunRequest, WatchRunResponse, Weekday]
shopwright.v1.finding_pb2:
  kind: module
  names: [Conflict, Finding]
shopwright.v1.lot_sizing_pb2:
  kind: module
  names: [LotSizing, LotSizingChangeover, LotSizingItem, LotSizingLot, LotSizingMachine, LotSizingMake, LotSizingPlan,
    LotSizingStock]
shopwright.v1.make_and_pack_pb2:
  kind: module
  names: [MakeAndPack, MakeAndPackAccelerator, MakeAndPackBatch, MakeAndPackMachine, MakeAndPackOrder, MakeAndPackPath,
    MakeAndPackPlan, MakeAndPackPlannedMachine, MakeAndPackPlannedOrder, MakeAndPackRate, MakeAndPackStep]
shopwright.v1.master_schedule_pb2:
  kind: module
  names: [MasterSchedule, MasterScheduleAssignment, MasterScheduleCapacityRatio, MasterScheduleOrder, MasterSchedulePeriod,
    MasterSchedulePlan, MasterScheduleProduct, MasterScheduleStage, MasterScheduleStageLoad]
shopwright.v1.material_flow_pb2:
  kind: module
  names: [MaterialFlow, MaterialFlowFacility, MaterialFlowLoad, MaterialFlowPlan, MaterialFlowStage]
shopwright.v1.metric_pb2:
  kind: module
  names: [METRIC_EARLY_JOBS, METRIC_INCOME, METRIC_MAKESPAN, METRIC_MAX_TARDINESS, METRIC_PEAK_MACHINES, METRIC_START_DEVIATION,
    METRIC_TARDY_JOBS, METRIC_TOTAL_COMPLETION_TIME, METRIC_TOTAL_COST, METRIC_TOTAL_EARLINESS, METRIC_TOTAL_FLOW_TIME,
    METRIC_TOTAL_SETUP_TIME, METRIC_TOTAL_TARDINESS, METRIC_UNSPECIFIED, METRIC_UTILIZATION, Metric, Metrics]
shopwright.v1.objective_pb2:
  kind: module
  names: [METHOD_COMPROMISE, METHOD_LEXICOGRAPHIC, METHOD_PARETO, METHOD_UNSPECIFIED, METHOD_WEIGHTED, Method, Objective,
    ObjectiveResult, SCALING_COEFFICIENT_NORM, SCALING_NONE, SCALING_RANGE, SCALING_UNSPECIFIED, Scaling]
shopwright.v1.options_pb2:
  kind: module
  names: [SolveOptions, TABU_H1, TABU_H2, TABU_H3, TABU_H4, TABU_UNSPECIFIED, Tabu]
shopwright.v1.plant_pb2:
  kind: module
  names: [Calendar, Downtime, Need, PlannedSetup, Setup, SetupTable, Shift, Stage, TIME_UNIT_DAYS, TIME_UNIT_HOURS,
    TIME_UNIT_MINUTES, TIME_UNIT_SECONDS, TIME_UNIT_UNSPECIFIED, TimeSpan, TimeUnit, WEEKDAY_FRIDAY, WEEKDAY_MONDAY,
    WEEKDAY_SATURDAY, WEEKDAY_SUNDAY, WEEKDAY_THURSDAY, WEEKDAY_TUESDAY, WEEKDAY_UNSPECIFIED, WEEKDAY_WEDNESDAY,
    Weekday]
shopwright.v1.product_mix_pb2:
  kind: module
  names: [ProductMix, ProductMixOperation, ProductMixPlan, ProductMixProduct, ProductMixQuantity, ProductMixResource,
    ProductMixResourceUse, ROUTING_FLOW_SHOP, ROUTING_OPEN_SHOP, ROUTING_UNSPECIFIED, Routing]
shopwright.v1.run_service_pb2:
  kind: module
  names: [DeleteRunRequest, DeleteRunResponse, GetRunRequest, GetRunResponse, ListRunsRequest, ListRunsResponse,
    RUN_STATE_FAILED, RUN_STATE_QUEUED, RUN_STATE_RUNNING, RUN_STATE_STOPPED, RUN_STATE_SUCCEEDED, RUN_STATE_UNSPECIFIED,
    Run, RunState, StopRunRequest, StopRunResponse, SubmitRunRequest, SubmitRunResponse, WatchRunRequest, WatchRunResponse]
shopwright.v1.run_service_pb2_grpc:
  kind: module
  names: [RunService, RunServiceServicer, RunServiceStub, add_RunServiceServicer_to_server]
shopwright.v1.scheduling_service_pb2:
  kind: module
  names: [EvaluateRequest, EvaluateResponse, StreamSolveRequest, StreamSolveResponse, ValidateRequest, ValidateResponse]
shopwright.v1.scheduling_service_pb2_grpc:
  kind: module
  names: [SchedulingService, SchedulingServiceServicer, SchedulingServiceStub, add_SchedulingServiceServicer_to_server]
shopwright.v1.shop_pb2:
  kind: module
  names: [Shop, ShopAlternative, ShopJob, ShopMachine, ShopOperation, ShopPin, ShopResource]
shopwright.v1.shop_plan_pb2:
  kind: module
  names: [SHOP_DELAY_CAUSE_EARLIER_JOB, SHOP_DELAY_CAUSE_HELD_BACK, SHOP_DELAY_CAUSE_LATE_RELEASE, SHOP_DELAY_CAUSE_MACHINE_BUSY,
    SHOP_DELAY_CAUSE_MIN_WAIT, SHOP_DELAY_CAUSE_NON_WORKING_TIME, SHOP_DELAY_CAUSE_RESOURCE_BUSY, SHOP_DELAY_CAUSE_SETUP,
    SHOP_DELAY_CAUSE_UNSPECIFIED, ShopDelay, ShopDelayCause, ShopPlan, ShopPlannedJob, ShopPlannedMachine, ShopPlannedOperation]
shopwright.v1.solve_pb2:
  kind: module
  names: [Grid, Progress, SOLVE_STATUS_FEASIBLE, SOLVE_STATUS_INFEASIBLE, SOLVE_STATUS_NO_SOLUTION_FOUND, SOLVE_STATUS_OPTIMAL,
    SOLVE_STATUS_UNSPECIFIED, STOP_REASON_COMPLETED, STOP_REASON_GAP_LIMIT, STOP_REASON_SOLUTION_LIMIT, STOP_REASON_SOLVER_FAILED,
    STOP_REASON_STALL_LIMIT, STOP_REASON_STOPPED, STOP_REASON_TIME_LIMIT, STOP_REASON_UNSPECIFIED, STOP_REASON_WORK_LIMIT,
    Solution, SolveRequest, SolveResponse, SolveStatus, Statistics, StopReason]
