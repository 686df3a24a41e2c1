-- P(Z > x) for x >= 0, to about 1e-15: Hart's (1968) rational function, and a continued
-- fraction in the far tail. DuckDB has no error function.
create or replace macro core.normal_tail(x) as exp(-x * x / 2) * case
    when x < 7.07106781186547
        then (
            ((((
                ((3.52624965998911e-2 * x + 7.00383064443688e-1) * x + 6.37396220353165e0) * x
                + 3.3912866078383e1
            ) * x + 1.12079291497871e2) * x + 2.21213596169931e2) * x
            + 2.20206867912376e2)
        ) / (
            (((((
                ((8.83883476483184e-2 * x + 1.75566716318264e0) * x + 1.6064177579207e1) * x
                + 8.67807322029461e1
            ) * x + 2.96564248779674e2) * x + 6.37333633378831e2) * x
            + 7.93826512519948e2) * x + 4.40413735824752e2)
        )
    else 1 / (x + 1 / (x + 2 / (x + 3 / (x + 4 / (x + 6.5e-1))))) / sqrt(2 * pi())
end;

create or replace macro core.two_sided_p_value(z) as 2 * core.normal_tail(abs(z));

-- The normal deviate with the same tail as Student's t, by Wallace's (1959) approximation. From
-- ten degrees of freedom on, a p-value is then right to 0.001.
create or replace macro core.t_as_normal(t, degrees) as
(8 * degrees + 1) / (8 * degrees + 3) * sqrt(degrees * ln(1 + t * t / degrees));

-- P(X > x) for a chi-squared X of one to five degrees of freedom.
create or replace macro core.chi_squared_tail(x, degrees) as case
    when x <= 0 then 1
    when degrees = 1 then core.two_sided_p_value(sqrt(x))
    when degrees = 2 then exp(-x / 2)
    when degrees = 3 then core.two_sided_p_value(sqrt(x)) + sqrt(2 * x / pi()) * exp(-x / 2)
    when degrees = 4 then exp(-x / 2) * (1 + x / 2)
    when degrees = 5
        then core.two_sided_p_value(sqrt(x)) + sqrt(2 * x / pi()) * exp(-x / 2) * (1 + x / 3)
end;

-- The log-likelihood of `hits` in `trials` at probability p, with 0 ln 0 = 0.
create or replace macro core.bernoulli_log_likelihood(hits, trials, p) as
case when hits > 0 then hits * ln(p) else 0 end
+ case when trials > hits then (trials - hits) * ln(1 - p) else 0 end;

create or replace macro core.binomial_probability(hits, trials, p) as exp(
    lgamma(trials + 1) - lgamma(hits + 1) - lgamma(trials - hits + 1)
    + core.bernoulli_log_likelihood(hits, trials, p)
);

-- Kupiec's likelihood ratio for `hits` in `trials` having the probability p.
create or replace macro core.kupiec(hits, trials, p) as 2 * (
    core.bernoulli_log_likelihood(hits, trials, hits / trials)
    - core.bernoulli_log_likelihood(hits, trials, p)
);

-- Christoffersen's likelihood ratio for a breach being as likely after a breach as after none.
create or replace macro core.independence(hits_after_calm, calms, hits_after_hit, hits) as 2 * (
    core.bernoulli_log_likelihood(hits_after_calm, calms, hits_after_calm / calms)
    + core.bernoulli_log_likelihood(hits_after_hit, hits, hits_after_hit / hits)
    - core.bernoulli_log_likelihood(
        hits_after_calm + hits_after_hit,
        calms + hits,
        (hits_after_calm + hits_after_hit) / (calms + hits)
    )
);

-- The binomial probability of at most so many hits.
create or replace macro core.binomial_at_most(hits, trials, p) as
list_sum([core.binomial_probability(k, trials, p) for k in range(hits + 1)]);

create or replace macro core.basel_zone(hits, trials, p) as case
    when trials < 250 then null
    when hits = 0 or core.binomial_at_most(hits, trials, p) < 0.95 then 'green'
    when core.binomial_at_most(hits, trials, p) < 0.9999 then 'yellow'
    else 'red'
end;

-- Du and Escanciano's cumulative violation, less its mean: how deep in a tail of probability
-- `rate` an outcome lay, from 0 at its edge to 1.
create or replace macro core.excess_violation(probability, rate) as
case when probability < rate then 1 - probability / rate when probability >= rate then 0 end
- rate / 2;
