function [x, y, info] = chorda(A, b, varargin)
% CHORDA  Solve a conic program given in SeDuMi's form.
%
%   [x, y, info] = chorda(A, b, c, K, pars) solves
%
%       min c'x  subject to  Ax = b,  x in K        max b'y  subject to  c - A'y in K
%
%   A may be given transposed, and a square A is taken to be. K has the fields f, l, q, r and s;
%   for complex data z, xcomplex, scomplex and ycomplex; and for exponential and power cones ep, ed
%   and p. Without K all of x is nonnegative. b or c may be 0, or left out.
%
%   pars.fid        where the log goes: 1 (the default) for the screen, 0 for nowhere, or a file
%   pars.eps        the tolerance; 1e-4 by default
%   pars.bigeps     the error up to which an unfinished solve has numerr = 1; 1e-3 by default
%   pars.maxiter    the limit on steps
%   pars.errors     1 adds the DIMACS errors, as info.err
%   pars.x0, y0     a start; either may be left out
%   pars.method, time_limit, threads, chordal, presolve, linear_solver, kkt     Chorda's own settings
%
%   info.pinf = 1   no x is feasible, and y proves it: b'y > 0, with -A'y in K
%   info.dinf = 1   no y is feasible, and x proves it: c'x < 0, with Ax = 0 and x in K
%   info.numerr     0 for a verified answer; otherwise 1 or 2, and info.status says why

    if nargin < 2 || nargin > 5
        error('chorda:usage', 'chorda: call it as [x, y, info] = chorda(A, b, c, K, pars)');
    end
    [model, pars] = full_arguments(A, b, varargin);
    [settings, start, own] = split_parameters(pars);
    started = cputime;
    [x, y, info, warnings, failure] = chorda_mex(as_doubles(model), start, settings, own.fid, own.errors);
    if ~isempty(failure)
        error('chorda:input', 'chorda: %s', regexprep(failure, '^chorda: ', ''));
    end
    for k = 1:numel(warnings)
        warning('chorda:data', 'chorda: %s', warnings{k});
    end

    info.cpusec = cputime - started;
    info.pinf = double(strcmp(info.status, 'primal_infeasible'));
    info.dinf = double(strcmp(info.status, 'dual_infeasible'));
    info.feasratio = strcmp(info.status, 'optimal') - info.pinf - info.dinf;
    info.r0 = max([info.primal_residual, info.dual_residual, info.gap, info.ray_residual]);
    info.timing = [info.setup_seconds, info.wallsec - info.setup_seconds, 0];
    if info.feasratio ~= 0
        info.numerr = 0;
    else
        info.numerr = 2 - all([info.primal_residual, info.dual_residual, info.gap] <= own.bigeps);
    end
end

% Fills in SeDuMi's short forms, in which a lone vector is c if it has an entry per variable.
function [model, pars] = full_arguments(A, b, rest)
    if isempty(rest) || isstruct(rest{1})
        if numel(b) == max(size(A))
            rest = [{b}, rest];
            b = 0;
        else
            rest = [{0}, rest];
        end
    end
    if numel(rest) > 3
        error('chorda:usage', 'chorda: c must be numeric');
    end
    rest(end + 1:3) = {[]};
    [c, K, pars] = rest{:};
    if isempty(K) || (isstruct(K) && isempty(fieldnames(K)))
        K = struct('l', max(size(A)));
        if numel(c) > 1
            K.l = numel(c);
        end
    end
    if isempty(pars)
        pars = struct();
    end
    if ~isstruct(K) || ~isscalar(K) || ~isstruct(pars) || ~isscalar(pars)
        error('chorda:usage', 'chorda: K and pars must be structures');
    end
    % SeDuMi takes the columns of a square matrix for the constraints.
    name = 'A';
    if size(A, 1) == size(A, 2) && ~isscalar(A)
        name = 'At';
    end
    model = struct(name, {A}, 'b', {b}, 'c', {c}, 'K', K);
end

function [settings, start, own] = split_parameters(pars)
    sedumi_tuning = {'alg', 'beta', 'bignumtol', 'cg', 'chol', 'denf', 'denq', 'free', 'maxradius', 'mu', 'numlvl', ...
                     'numlvlv', 'numtol', 'prep', 'sdp', 'stepdif', 'stopat', 'theta', 'tol', 'vplot', 'w'};
    settings = struct();
    start = struct();
    own = struct('fid', 1, 'bigeps', 1e-3, 'errors', 0);
    pars = as_doubles(pars);
    for field = setdiff(fieldnames(pars)', sedumi_tuning)
        name = field{1};
        value = pars.(name);
        if isempty(value)
            continue;
        end
        switch name
            case {'fid', 'bigeps', 'errors'}
                if ~isnumeric(value) || ~isscalar(value)
                    error('chorda:input', 'chorda: pars.%s takes one number', name);
                end
                own.(name) = value;
            case {'x0', 'y0'}
                if ~isnumeric(value) || ~isreal(value)
                    error('chorda:input', 'chorda: pars.%s takes real numbers', name);
                end
                start.(name(1)) = full(value(:));
            case 'eps'
                % To SeDuMi, 0 means as accurate as it can get.
                if isequal(value, 0)
                    value = 1e-9;
                end
                settings.tolerance = value;
            case 'maxiter'
                settings.max_iterations = value;
            otherwise
                settings.(name) = value;
        end
    end
end

function value = as_doubles(value)
    if isstruct(value) && isscalar(value)
        value = structfun(@as_doubles, value, 'UniformOutput', false);
    elseif isnumeric(value) || islogical(value)
        value = double(value);
    end
end
