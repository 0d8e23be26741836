% Tests chorda.m in Octave. Each answer is checked against the data, or against a known optimum.
1;

function pars = quiet(varargin)
    pars = struct('fid', 0, 'eps', 1e-8, varargin{:});
end

function expect_error(call, part)
    try
        call();
    catch failure
        assert(~isempty(strfind(failure.message, part)), 'wrong message: %s', failure.message);
        return;
    end
    error('no error, but "%s" was expected', part);
end

function least = least_eigenvalue(x, K)
    least = min(x(K.f + (1:K.l)));
    x = x(K.f + K.l + 1:end);
    least = min(least, x(1) - norm(x(2:K.q)));
    x = x(K.q + 1:end);
    least = min(least, (x(1) + x(2)) / sqrt(2) - norm([(x(1) - x(2)) / sqrt(2); x(3:K.r)]));
    X = reshape(x(K.r + 1:end), K.s, K.s);
    least = min([least; eig((X + X') / 2)]);
end

function [A, b, c, K] = ring_cut(n)
    ring = sparse(1:n, [2:n, 1], 1, n, n);
    A = sparse(1:n, 1:n + 1:n ^ 2, 1, n, n ^ 2);
    b = ones(n, 1);
    c = reshape(ring + ring' - 2 * speye(n), [], 1) / 4;
    K.s = n;
end

function test_every_cone_and_both_orientations()
    randn('state', 1);
    K = struct('f', 2, 'l', 3, 'q', 3, 'r', 4, 's', 3);
    inside = [0; 0; 1; 1; 1; 2; 0; 0; 1; 1; 0; 0; reshape(eye(3), [], 1)];
    A = randn(7, 21);
    b = A * inside;
    c = inside + A' * randn(7, 1);
    for given = {A, sparse(A')}
        [x, y, info] = chorda(given{1}, b', sparse(c), K, quiet());
        assert([info.pinf, info.dinf, info.numerr, info.feasratio], [0, 0, 0, 1]);
        assert(A * x, b, 1e-6);
        assert(c' * x, b' * y, 1e-6);
        assert(info.primal_objective, c' * x, 1e-9);
        assert(c(1:2), A(:, 1:2)' * y, 1e-6);
        assert([least_eigenvalue(x, K), least_eigenvalue(c - A' * y, K)] > -1e-6);
    end
end

function test_a_sparse_block_is_decomposed_completed_and_restarted()
    n = 81;
    [A, b, c, K] = ring_cut(n);
    pars = struct('eps', 1e-6, 'method', 'admm', 'presolve', 'off');  % which would find the ring's symmetry
    log = evalc('[x, y, info] = chorda(A, b, c, K, pars);');
    assert(~isempty(strfind(log, 'cliques')));
    assert(-c' * x, n * (1 + cos(pi / n)) / 2, 1e-3);
    assert(min(eig(reshape(x, n, n))) > -1e-7);
    [~, ~, again] = chorda(A, b, c, K, quiet('eps', 1e-6, 'method', 'admm', 'presolve', 'off', 'x0', x, 'y0', y));
    assert(again.iter <= 10 && info.iter > 10);
end

function test_a_hermitian_block()
    C = [1, 2 - 1i; 2 + 1i, 5];
    [x, y] = chorda([1, 0, 0, 1], 1, C(:), struct('s', 2, 'scomplex', 1), quiet());
    [vectors, values] = eig(C);
    assert(y, values(1), 1e-6);
    assert(reshape(x, 2, 2), vectors(:, 1) * vectors(:, 1)', 1e-3);
end

function test_certificates()
    [~, y, info] = chorda([1, 1], -1, [1; 1], [], quiet());
    assert([info.pinf, info.dinf, info.numerr, info.feasratio], [1, 0, 0, -1]);
    assert(y < 0);
    [x, ~, info] = chorda([1, -1], 1, [-1; 0], [], quiet());
    assert([info.pinf, info.dinf], [0, 1]);
    assert(x(1) > 0 && abs(x(1) - x(2)) < 1e-5);
end

function test_short_forms_and_other_types()
    A = [1, 1, 1; 1, -1, 0];
    evalc('x = chorda(int8(A), single([3; 1]), [true; false; true]);');
    assert(x, [2; 1; 0], 1e-2);
    evalc('x = chorda(A, [3; 1]);');
    assert(A * x, [3; 1], 1e-2);
    [~, y] = chorda(A, [-1; -2; 0], struct('l', 3), quiet('alg', 2, 'cg', struct('qprec', 1)));
    assert(A' * y <= [-1; -2; 0] + 1e-6);
    assert(chorda([1, 0; 1, 1], [3; 2], [1; 1], [], quiet()), [1; 2], 1e-6);
end

function test_limits_and_the_log_file()
    [A, b, c, K] = ring_cut(21);
    name = tempname();
    file = fopen(name, 'w');
    [x, ~, info] = chorda(A, b, c, K, struct('maxiter', 1, 'fid', file));
    fclose(file);
    log = fileread(name);
    delete(name);
    assert({info.status, info.iter, info.numerr}, {'iteration_limit', 1, 2});
    assert(all(isfinite(x)) && ~isempty(strfind(log, 'primal objective')));
    expect_error(@() chorda(A, b, c, K, struct('fid', file)), 'pars.fid');
end

function test_bad_input()
    A = [1, 1, 1];
    expect_error(@() chorda(A), 'call it as');
    expect_error(@() chorda(A, 1, [1; NaN; 1]), 'c(2, 1) is nan');
    expect_error(@() chorda(A, [1; 2], A), 'b has 2 entries');
    expect_error(@() chorda(A, 1, A, struct('s', 2)), 'K describes 4 variables');
    expect_error(@() chorda(A, 1, A, struct('l', -3)), 'K.l(1) is -3');
    expect_error(@() chorda({A}, 1, A), 'A is not a numeric array');
    expect_error(@() chorda(A, 1, A, 3), 'must be structures');
    expect_error(@() chorda(A, 1, A, [], quiet('speed', 11)), 'no setting ''speed''');
    expect_error(@() chorda(A, 1, A, [], quiet('x0', [1; 2])), 'x has 2 entries');
end

function test_exponential_and_power_cones()
    % x = (a scalar block, 1, 1, z, 2, 8, w), with z >= e and |w| <= 4.
    K = struct('s', 1, 'ep', 1, 'p', 0.5);
    [x, y, info] = chorda(sparse(1:4, [2, 3, 5, 6], 1, 4, 7), [1; 1; 2; 8], [1; 0; 0; 1; 0; 0; 1], K, quiet());
    assert(x', [0, 1, 1, e, 2, 8, -4], 1e-6);
    assert([1, 1, 2, 8] * y, e - 4, 1e-6);
    expect_error(@() chorda([1, 1, 1], 1, 0, struct('p', 3)), 'exponents of power cones');
end

function test_calls_that_are_meant_for_sedumi()
    addpath(fullfile(fileparts(which('chorda')), 'sedumi'));
    assert(sedumi_version(), '1.3.7');
    [A, b, c, K] = ring_cut(7);
    yalmip = struct('fid', 0, 'alg', 2, 'mu', 1, 'eps', 1e-9, 'maxiter', 150, 'numlvlv', 0, 'maxradius', Inf, ...
                    'w', [1, 1], 'cg', struct('maxiter', 25), 'chol', struct('skip', 1));
    for pars = {yalmip, struct('fid', 0, 'tol', 1e-9, 'alg', 2), struct('fid', 0, 'free', 0, 'unheard_of', 1)}
        [x, y, info] = sedumi(A, b, c, K, pars{1});
        assert([info.numerr, info.pinf, info.dinf, info.feasratio, numel(info.timing)], [0, 0, 0, 1, 3]);
        assert(norm(A * x - b) < 1e-7 && abs(c' * x - b' * y) < 1e-6);
        assert(info.r0 <= 1e-8 && all(abs(info.err) < 1e-7));
    end
    [~, ~, info] = sedumi(A, b, c, K, struct('fid', 0, 'maxiter', 2));
    assert([info.iter, info.numerr], [2, 2]);
    evalc('x = sedumi([1, 2], 2); z = sedumi([1, 2], 2, struct(''l'', 2)); w = sedumi([1, 2], 2, [1, 1]);');
    assert([1, 2] * [x, z, w], [2, 2, 2], 1e-7);
    assert(w, [0; 1], 1e-7);
end

test_exponential_and_power_cones();
test_calls_that_are_meant_for_sedumi();
test_every_cone_and_both_orientations();
test_a_sparse_block_is_decomposed_completed_and_restarted();
test_a_hermitian_block();
test_certificates();
test_short_forms_and_other_types();
test_limits_and_the_log_file();
test_bad_input();
disp('The Octave tests have passed.');
