// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <SoapySDR/Device.hpp>

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <complex>
#include <condition_variable>
#include <cstdint>
#include <limits>
#include <map>
#include <mutex>
#include <stdexcept>
#include <thread>

namespace gr::secprec
{

/// The head of the memory that a station shares with virtual_radio/_wall_radio.py, which has the
/// same layout. Samples follow it: a receiver's script, or room for one of a transmitter's bursts.
struct Board {
    static constexpr std::size_t remembered = 4096;

    std::atomic<std::uint64_t> calls;       ///< Bursts written, or packets read.
    std::atomic<std::uint64_t> wants_burst; ///< Python sets it, and a copy of a burst clears it.
    double starts_s[remembered];            ///< A ring, on the monotonic clock. NaN if late.
};

/// `Radio` with the host's own clock, for timing one station. The air still keeps its settings,
/// but its time and its streams wait for no other process.
template <typename Radio>
class OnWallClock : public Radio
{
    using Sample = std::complex<float>;
    using Seconds = std::chrono::duration<double>;

    /// Of a receiver's samples, that her radio and its driver can hold.
    static constexpr double buffer_s = 0.05;
    /// She is woken for no less than both of these, since each wake has its cost.
    static constexpr double packet_samples = 4000;
    static constexpr double packet_s = 0.001;

public:
    explicit OnWallClock(const SoapySDR::Kwargs& address) : Radio(address)
    {
        const int file = open(address.at("board").c_str(), O_RDWR | O_CLOEXEC);
        d_bytes = file < 0 ? 0 : std::max<off_t>(lseek(file, 0, SEEK_END), 0);
        void* memory = MAP_FAILED;
        if (d_bytes >= sizeof(Board) + sizeof(Sample)) {
            memory =
                mmap(nullptr, d_bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, file, 0);
        }
        if (file >= 0) {
            close(file);
        }
        if (memory == MAP_FAILED) {
            throw std::runtime_error("the virtual radio has no board at " + address.at("board"));
        }
        d_board = static_cast<Board*>(memory);
        d_samples = reinterpret_cast<Sample*>(d_board + 1);
        d_capacity = (d_bytes - sizeof(Board)) / sizeof(Sample);
    }
    ~OnWallClock() override { munmap(d_board, d_bytes); }

    long long getHardwareTime(const std::string& what) const override
    {
        return what == "PPS" ? Radio::getHardwareTime(what) : std::llround(1e9 * now_s());
    }
    void setHardwareTime(long long time, const std::string& what) override
    {
        if (what != "CMD") {
            d_origin_s = monotonic_s() - 1e-9 * static_cast<double>(time);
        }
    }

    SoapySDR::Stream* setupStream(int direction, const std::string& format,
                                  const std::vector<size_t>& chains,
                                  const SoapySDR::Kwargs& arguments) override
    {
        d_chains = chains.size();
        return Radio::setupStream(direction, format, chains, arguments);
    }
    int activateStream(SoapySDR::Stream*, int, long long, size_t) override
    {
        d_rate_hz = Radio::getSampleRate(SOAPY_SDR_TX, 0);
        d_position = std::llround(now_s() * d_rate_hz);
        d_is_active = true;
        return 0;
    }
    int deactivateStream(SoapySDR::Stream*, int, long long) override
    {
        d_is_active = false;
        return 0;
    }

    /// Each call is taken for a whole burst, and one with no time is late.
    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t count, int& flags,
                    long long time, long) override
    {
        double start_s = d_origin_s + 1e-9 * static_cast<double>(time);
        if ((flags & SOAPY_SDR_HAS_TIME) == 0 || start_s < monotonic_s()) {
            start_s = std::numeric_limits<double>::quiet_NaN();
            const std::lock_guard<std::mutex> lock(d_late_mutex);
            ++d_untold_late_bursts;
            d_is_late.notify_one();
        }
        if (d_board->wants_burst != 0 && d_chains * count == d_capacity) {
            for (size_t chain = 0; chain < d_chains; ++chain) {
                std::copy_n(static_cast<const Sample*>(buffers[chain]), count,
                            d_samples + chain * count);
            }
            d_board->wants_burst = 0;
        }
        d_board->starts_s[d_board->calls % Board::remembered] = start_s;
        ++d_board->calls;
        return static_cast<int>(count);
    }

    int readStreamStatus(SoapySDR::Stream*, size_t& chains, int& flags, long long& time,
                         long timeout) override
    {
        std::unique_lock<std::mutex> lock(d_late_mutex);
        if (!d_is_late.wait_for(lock, std::chrono::microseconds(timeout),
                                [&] { return d_untold_late_bursts > 0; })) {
            return SOAPY_SDR_TIMEOUT;
        }
        --d_untold_late_bursts;
        chains = 1;
        flags = SOAPY_SDR_HAS_TIME;
        time = getHardwareTime("");
        return SOAPY_SDR_TIME_ERROR;
    }

    /// Plays the script over and over. No sample comes before its time.
    int readStream(SoapySDR::Stream*, void* const* buffers, size_t count, int& flags,
                   long long& time, long timeout) override
    {
        const double first_s = static_cast<double>(d_position) / d_rate_hz;
        const double wait_s = first_s + std::max(packet_samples / d_rate_hz, packet_s) - now_s();
        if (!d_is_active || wait_s > 1e-6 * static_cast<double>(timeout)) {
            std::this_thread::sleep_for(std::chrono::microseconds(timeout));
            return SOAPY_SDR_TIMEOUT;
        }
        std::this_thread::sleep_for(Seconds(wait_s));
        const double behind_s = now_s() - first_s;
        const auto waiting = static_cast<size_t>(behind_s * d_rate_hz);
        if (behind_s > buffer_s) {
            d_position += waiting;
            return SOAPY_SDR_OVERFLOW;
        }
        const size_t place = d_position % d_capacity;
        count = std::min({count, waiting, d_capacity - place});
        std::copy_n(d_samples + place, count, static_cast<Sample*>(buffers[0]));
        d_position += count;
        ++d_board->calls;
        flags = SOAPY_SDR_HAS_TIME;
        time = std::llround(1e9 * first_s);
        return static_cast<int>(count);
    }

private:
    /// gr-uhd reads the sample rate for every burst, so the air is asked only after a change.
    std::string ask_of_setting(const std::string& words) const override
    {
        const std::lock_guard<std::mutex> lock(d_settings_mutex);
        if (words.rfind("set", 0) == 0) {
            d_settings.clear();
        }
        if (d_settings.count(words) == 0) {
            d_settings[words] = Radio::ask_of_setting(words);
        }
        return d_settings[words];
    }

    static double monotonic_s()
    {
        return Seconds(std::chrono::steady_clock::now().time_since_epoch()).count();
    }
    double now_s() const { return monotonic_s() - d_origin_s; }

    Board* d_board;
    Sample* d_samples;
    size_t d_bytes;
    size_t d_capacity;
    size_t d_chains = 0;
    std::atomic<double> d_origin_s = monotonic_s();
    std::atomic<bool> d_is_active = false;
    double d_rate_hz = 1;
    size_t d_position = 0;
    mutable std::mutex d_settings_mutex;
    mutable std::map<std::string, std::string> d_settings;
    std::mutex d_late_mutex;
    std::condition_variable d_is_late;
    size_t d_untold_late_bursts = 0;
};

} // namespace gr::secprec
