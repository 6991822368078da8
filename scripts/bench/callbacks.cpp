// heyoka's batch mode on the flows of event_cases.py, with no Python between steps or events.
//
// A request on the standard input is the numbers of packs and periods, the varied parameter as
// (pack, lane) and the states as (pack, state, lane). The answer is the processor time, and the
// samples as (pack, period, state, lane). All are doubles.

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <ctime>
#include <numbers>
#include <string>
#include <utility>
#include <vector>

#include <heyoka/expression.hpp>
#include <heyoka/kw.hpp>
#include <heyoka/math/cos.hpp>
#include <heyoka/math/exp.hpp>
#include <heyoka/math/sin.hpp>
#include <heyoka/math/time.hpp>
#include <heyoka/taylor.hpp>

namespace hy = heyoka;
using Integrator = hy::taylor_adaptive_batch<double>;
using Numbers = std::vector<double>;

// The event multiplies the state `reset`. It is at the period's end if `watched` is negative.
struct Event {
    int reset;
    double factor;
    int watched;
    double level;
};

static std::vector<std::pair<hy::expression, hy::expression>> equations(int flow) {
    constexpr double pi = std::numbers::pi;
    const auto [x, y] = hy::make_vars("x", "y");
    const auto varied = hy::par[0], phase = 2 * pi * hy::time;
    if (flow == 0) {
        const auto force = 500. * (1. + varied * hy::cos(phase)) * y;
        return {{x, force - 28.02}, {y, 0.02 * (1. - y) - force * hy::exp(x)}};
    }
    if (flow == 1) {
        const auto capacity = varied * (1. + 0.7 * hy::sin(phase));
        const auto intake = 4 * pi * x / (0.3 + x);
        return {{x, 2 * pi * x * (1. - x / capacity) - intake * y}, {y, (intake - 2 * pi) * y}};
    }
    if (flow == 2) {
        return {{x, varied - x + 0.5 * hy::sin(phase)}};
    }
    return {{x, y}, {y, varied * hy::cos(phase) - 0.2 * y - 5. * x}};
}

static Integrator built(int flow, double tolerance, std::uint32_t width, Event event) {
    const auto system = equations(flow);
    std::vector<hy::t_event_batch<double>> events;
    if (event.watched >= 0) {
        auto callback = [=](Integrator &integrator, int, std::uint32_t lane) {
            integrator.get_state_data()[event.reset * width + lane] *= event.factor;
            return true;
        };
        events.emplace_back(
            system[event.watched].first - event.level,
            hy::kw::callback = callback,
            hy::kw::direction = hy::event_direction::positive
        );
    }
    return Integrator(
        system,
        Numbers(system.size() * width, 1.),
        width,
        hy::kw::tol = tolerance,
        hy::kw::t_events = std::move(events),
        hy::kw::fast_math = true,
        hy::kw::force_avx512 = width > 4
    );
}

// Run the pack that the integrator holds, and return the end of its samples.
static double *strobe(Integrator &integrator, Event event, const Numbers &grid, double *samples) {
    const std::size_t width = integrator.get_batch_size(), size = integrator.get_dim() * width;
    integrator.set_time(0.);
    if (integrator.with_events()) {
        integrator.reset_cooldowns();
        const auto found = std::get<1>(integrator.propagate_grid(grid));
        return std::copy(found.begin() + size, found.end(), samples);
    }
    double *state = integrator.get_state_data();
    for (auto row = width; row < grid.size(); row += width) {
        integrator.propagate_until(grid[row]);
        for (std::size_t lane = 0; lane < width; ++lane) {
            state[event.reset * width + lane] *= event.factor;
        }
        samples = std::copy_n(state, size, samples);
    }
    return samples;
}

static Numbers received(std::size_t count) {
    Numbers numbers(count);
    numbers.resize(std::fread(numbers.data(), sizeof(double), count, stdin));
    return numbers;
}

int main(int, char **given) {
    const int flow = std::stoi(given[1]), width = std::stoi(given[2]);
    const double tolerance = std::stod(given[3]), period = std::stod(given[4]);
    const Event event{
        std::stoi(given[5]), std::stod(given[6]), std::stoi(given[7]), std::stod(given[8])
    };
    auto integrator = built(flow, tolerance, width, event);
    const int size = integrator.get_dim() * width;
    for (auto counts = received(2); counts.size() == 2; counts = received(2)) {
        const int packs = counts[0], periods = counts[1];
        const auto values = received(packs * width), states = received(packs * size);
        Numbers grid, answer(1 + packs * periods * size);
        for (int lap = 0; lap <= periods; ++lap) {
            grid.insert(grid.end(), width, lap * period);
        }
        double *samples = answer.data() + 1;
        const auto began = std::clock();
        for (int pack = 0; pack < packs; ++pack) {
            std::copy_n(&states[pack * size], size, integrator.get_state_data());
            std::copy_n(&values[pack * width], width, integrator.get_pars_data());
            samples = strobe(integrator, event, grid, samples);
        }
        answer[0] = double(std::clock() - began) / CLOCKS_PER_SEC;
        std::fwrite(answer.data(), sizeof(double), answer.size(), stdout);
        std::fflush(stdout);
    }
}
