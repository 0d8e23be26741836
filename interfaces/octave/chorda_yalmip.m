function output = chorda_yalmip(model)
% CHORDA_YALMIP  Chorda as a YALMIP solver, with exponential and power cones.
%
%   Add this line at the end of YALMIP's definesolvers.m, and choose the solver 'chorda':
%
%       solver(end + 1) = chorda_yalmip(sdpsolver);
%
%   The fields of options.chorda, if there is one, are CHORDA's pars.

    if isfield(model, 'F_struc')
        output = solve_model(model);
    else
        output = definition(model);
    end
end

function solver = definition(solver)
    solver.tag = 'Chorda';
    solver.checkfor = {'chorda_yalmip'};
    solver.call = 'chorda_yalmip';
    solver.constraint.inequalities.secondordercone.linear = 1;
    solver.exponentialcone = 1;
    solver.powercone = 1;
end

function output = solve_model(model)
    variables = numel(model.c);
    if ~isempty(model.ub)
        [model.F_struc, model.K] = addStructureBounds(model.F_struc, model.K, model.ub, model.lb);
    end
    [model, output] = normalizeExponentialCone(model);
    if output.problem
        return;
    end
    [rows, K] = cones_of(model);
    pars = struct('fid', double(model.options.verbose > 0), 'eps', 1e-8);
    if isfield(model.options, 'chorda')
        for field = fieldnames(model.options.chorda)'
            pars.(field{1}) = model.options.chorda.(field{1});
        end
    end
    [x, y, info] = chorda(-model.F_struc(rows, 2:end), -model.c, model.F_struc(rows, 1), K, pars);

    dual = [];
    if isempty(model.evalMap) && info.faces == 0
        dual = zeros(size(model.F_struc, 1), 1);
        dual(rows) = x;
    end
    codes = struct('optimal', 0, 'dual_infeasible', 1, 'primal_infeasible', 2, 'iteration_limit', 3, 'time_limit', 3, ...
                   'stalled', 4, 'interrupted', 16);
    details = [];
    if model.options.savesolveroutput
        details = struct('x', x, 'y', y, 'info', info);
    end
    output = createOutputStructure(y(1:variables), dual, [], codes.(info.status), model.solver.tag, [], details, ...
                                   info.wallsec);
end

% YALMIP's rows are the slack, which lies in the dual of K. It has the PSD blocks last, and each exponent in a row.
function [rows, K] = cones_of(model)
    given = model.K;
    powers = given.p(given.p > 0);
    if any(powers ~= 4)
        error('chorda:input', 'chorda: a power cone must have three entries');
    end
    plain = given.f + given.l + sum(given.q);
    triples = plain + 3 * given.e;
    power_rows = reshape(triples + (1:sum(powers)), 4, []);
    rows = [1:plain, triples + sum(powers) + 1:size(model.F_struc, 1), plain + 1:triples, ...
            reshape(power_rows(1:3, :), 1, [])];
    K = struct('f', given.f, 'l', given.l, 'q', given.q, 's', given.s, 'ed', given.e, ...
               'p', -full(model.F_struc(power_rows(4, :), 1)));
end
