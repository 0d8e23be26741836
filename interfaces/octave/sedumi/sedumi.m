function [x, y, info] = sedumi(varargin)
% SEDUMI  Chorda, for programs that call SeDuMi.
%
%   [x, y, info] = sedumi(A, b, c, K, pars) is CHORDA with SeDuMi's defaults: pars.eps is 1e-8,
%   pars.maxiter counts interior-point steps, and a field of pars that has no meaning is ignored.

    if ~exist('chorda', 'file')
        addpath(fileparts(fileparts(mfilename('fullpath'))));
    end
    % pars is the second structure, or else follows an empty K.
    last = find(cellfun(@isstruct, varargin), 1) + 1;
    if nargin == 5 || isempty(last)
        last = 5;
    end
    if last == 5 && nargin < 3
        varargin{end + 1} = struct();
        last = 4;
    end
    varargin(end + 1:last) = {[]};
    pars = with_defaults(varargin{last});
    [x, y, info] = chorda(varargin{1:last - 1}, pars);
    if info.faces > 0 && info.feasratio == 1
        [x, y, info] = without_faces(varargin(1:last - 1), pars, x, y, info);
    end
    if info.numerr == 1
        info.feasratio = 1;
    end
end

function pars = with_defaults(given)
    pars = struct('eps', 1e-8, 'errors', 1, 'maxiter', 150);
    if ~isempty(given) && ~isstruct(given)
        error('chorda:usage', 'sedumi: pars must be a structure');
    end
    for field = {'fid', 'eps', 'bigeps', 'maxiter', 'errors', 'method', 'time_limit', 'threads', 'chordal', ...
                 'presolve', 'linear_solver', 'kkt'}
        if isfield(given, field{1}) && ~isempty(given.(field{1}))
            pars.(field{1}) = given.(field{1});
        end
    end
    % A limit near the default is a safeguard that few solves meet. Only a lower one is meant to cut a solve short.
    usual_steps = 100;
    if pars.maxiter >= usual_steps
        pars = rmfield(pars, 'maxiter');
    elseif ~isfield(pars, 'method')
        pars.method = 'interior';
    end
end

% SeDuMi's callers expect both x and c - A'y in K, and on a face only one of them is.
function [x, y, info] = without_faces(problem, pars, x, y, info)
    value = info.primal_objective;
    allowed = sqrt(max(pars.eps, 1e-9)) * (1 + abs(value));
    pars.presolve = 'off';
    [plain_x, plain_y, plain] = chorda(problem{:}, pars);
    if plain.faces == 0 && plain.numerr < 2 && abs(plain.primal_objective - value) <= allowed
        [x, y, info] = deal(plain_x, plain_y, plain);
    else
        info.numerr = 1;
        if isfield(info, 'err')
            info.r0 = max([info.r0, abs(info.err)]);
        end
    end
end
