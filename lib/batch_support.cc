// SPDX-License-Identifier: GPL-3.0-or-later
#include "batch_support.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <future>
#include <list>
#include <stdexcept>
#include <thread>

#ifdef __linux__
#include <pthread.h>
#include <sched.h>
#endif

namespace gr::secprec
{
namespace
{

/// In a virtual machine, Linux often queues a new thread behind its creator although another core
/// is idle, and can take longer to move it than a whole batch lasts. It is not left pinned.
void move_off_this_core([[maybe_unused]] std::thread& thread)
{
#ifdef __linux__
    cpu_set_t allowed;
    const int own = sched_getcpu();
    if (own < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0 || CPU_COUNT(&allowed) < 2) {
        return;
    }
    cpu_set_t others = allowed;
    CPU_CLR(own, &others);
    pthread_setaffinity_np(thread.native_handle(), sizeof others, &others);
    pthread_setaffinity_np(thread.native_handle(), sizeof allowed, &allowed);
#endif
}

/// Does some work on a thread of its own, and waits for that when it is destroyed.
class Worker
{
public:
    explicit Worker(const std::function<void()>& work)
        : d_task(work), d_outcome(d_task.get_future()), d_thread(std::ref(d_task))
    {
        move_off_this_core(d_thread);
    }
    ~Worker() { d_thread.join(); }

    /// Throws whatever the work threw.
    void finish() { d_outcome.get(); }

private:
    std::packaged_task<void()> d_task;
    std::future<void> d_outcome;
    std::thread d_thread;
};

} // namespace

void require(bool condition, const char* message)
{
    if (!condition) {
        throw std::invalid_argument(message);
    }
}

void check_sizes(const Channels& channels, std::size_t receivers)
{
    require(channels.antennas >= 1 && channels.antennas <= max_antennas,
            "antennas must be from 1 to 256");
    require(channels.receivers >= 1 && channels.receivers <= max_receivers,
            "receivers must be from 1 to 64");
    require(receivers == static_cast<std::size_t>(channels.receivers),
            "the problem and the channels differ in their number of receivers");
}

void run_in_parts(std::size_t count, int threads, std::size_t grain,
                  const std::function<void(std::size_t, std::size_t)>& work)
{
    require(threads >= 1, "threads must be 1 or more");
    const std::size_t workers = std::min<std::size_t>(threads, count / grain);
    if (workers <= 1) {
        work(0, count);
        return;
    }
    // Several parts for each worker even out cores that run at different speeds.
    const std::size_t part = std::max(grain, count / (16 * workers));
    std::atomic<std::size_t> next{0};
    const auto take_parts = [&] {
        for (std::size_t begin = next.fetch_add(part); begin < count;
             begin = next.fetch_add(part)) {
            work(begin, std::min(begin + part, count));
        }
    };
    std::list<Worker> others;
    for (std::size_t worker = 1; worker < workers; ++worker) {
        others.emplace_back(take_parts);
    }
    take_parts();
    for (Worker& other : others) {
        other.finish();
    }
}

UnitChannels::UnitChannels(const Channels& channels)
    : d_channels(channels), d_rows(channels.receivers * channels.antennas),
      d_norms(channels.receivers)
{
}

bool UnitChannels::load(std::size_t problem)
{
    for (int receiver = 0; receiver < receivers(); ++receiver) {
        const ChannelRow& source = d_channels.rows[receiver];
        const char* from = static_cast<const char*>(source.data) +
                           static_cast<std::ptrdiff_t>(problem) * source.stride;
        Sample* row = &d_rows[receiver * antennas()];
        if (d_channels.single_precision) {
            std::copy_n(reinterpret_cast<const std::complex<float>*>(from), antennas(), row);
        } else {
            std::copy_n(reinterpret_cast<const Sample*>(from), antennas(), row);
        }
        double peak = 0.0;
        for (int n = 0; n < antennas(); ++n) {
            if (!std::isfinite(row[n].real()) || !std::isfinite(row[n].imag())) {
                return false;
            }
            peak = std::max({peak, std::abs(row[n].real()), std::abs(row[n].imag())});
        }
        d_norms[receiver] = 0.0;
        if (peak > 0.0) {
            double gain = 0.0;
            for (int n = 0; n < antennas(); ++n) {
                row[n] /= peak;
                gain += std::norm(row[n]);
            }
            const double norm = std::sqrt(gain);
            for (int n = 0; n < antennas(); ++n) {
                row[n] *= 1.0 / norm;
            }
            d_norms[receiver] = norm * peak;
        }
    }
    return true;
}

void UnitChannels::turn(int receiver, Sample phase)
{
    for (int n = 0; n < antennas(); ++n) {
        d_rows[receiver * antennas() + n] *= phase;
    }
}

} // namespace gr::secprec
