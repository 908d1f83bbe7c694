// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR device that passes every call to the virtual air, so that UHD can drive it.
// Its address is type=soapy,driver=secprec,air=SOCKET,station=NAME. With imitate=hackrf it has the
// limits of that radio's driver. With patient=1 it waits for a silent air for any time.
// With board=FILE it runs on the wall clock, and its samples do not go through the air.
// The transmitter's device also has a receive channel for each receiver.
#include "air_link.h"
#include "wall_clock.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <chrono>
#include <complex>
#include <iomanip>
#include <memory>
#include <sstream>
#include <thread>

namespace gr::secprec
{
namespace
{

using Names = std::vector<std::string>;
using SoapySDR::Kwargs;
using std::chrono::microseconds;

template <typename... Words>
std::string line(const Words&... words)
{
    std::ostringstream text;
    ((text << std::setprecision(17) << words << ' '), ...);
    return text.str();
}

SoapySDR::ArgInfo argument(const std::string& key)
{
    SoapySDR::ArgInfo info;
    info.key = key;
    return info;
}

AirLink link_to(const Kwargs& address, const std::string& station)
{
    return {address.at("air"), station, address.count("patient") != 0};
}

AirLink link_to(const Kwargs& address)
{
    return link_to(address, address.at("station"));
}

/// Streams and status have connections of their own, since each call to them may wait.
class VirtualRadio : public SoapySDR::Device
{
public:
    explicit VirtualRadio(const Kwargs& address)
        : d_address(address), d_control(link_to(address)), d_stream(link_to(address)),
          d_status(link_to(address)), d_channels(std::stoul(d_control.ask("channels"))),
          d_receive_channels(std::stoul(d_control.ask("receive_channels")))
    {
        d_control.ask("claim");
    }

    std::string getDriverKey() const override { return "secprec"; }
    std::string getHardwareKey() const override { return "virtual radio"; }
    size_t getNumChannels(int direction) const override
    {
        return is_channel(direction) ? d_receive_channels : d_channels;
    }

    Names listAntennas(int, size_t) const override { return {"TX/RX", "RX2"}; }
    void setAntenna(int direction, size_t chain, const std::string& name) override
    {
        set(direction, "antenna", chain, name);
    }
    std::string getAntenna(int direction, size_t chain) const override
    {
        return get(direction, "antenna", chain);
    }

    Names listGains(int, size_t) const override { return {"PGA"}; }
    void setGain(int direction, size_t chain, const std::string&, double gain) override
    {
        set(direction, "gain", chain, gain);
    }
    double getGain(int direction, size_t chain, const std::string&) const override
    {
        return std::stod(get(direction, "gain", chain));
    }
    SoapySDR::Range getGainRange(int, size_t, const std::string&) const override { return {0, 90}; }

    /// The oscillator, and the digital shift that lets it stand beside the signal.
    Names listFrequencies(int, size_t) const override { return {"RF", "BB"}; }
    void setFrequency(int direction, size_t chain, const std::string& part, double frequency,
                      const Kwargs&) override
    {
        set(direction, part == "RF" ? "frequency" : "shift", chain, frequency);
    }
    /// For gr-soapy. The air takes UHD's sign for a receiver's shift, and SoapySDR has the other.
    void setFrequency(int direction, size_t chain, double frequency, const Kwargs& tuning) override
    {
        const double offset = tuning.count("OFFSET") != 0 ? std::stod(tuning.at("OFFSET")) : 0;
        set(direction, "frequency", chain, frequency + offset);
        set(direction, "shift", chain, offset);
    }
    double getFrequency(int direction, size_t chain) const override
    {
        return getFrequency(direction, chain, "RF") - getFrequency(direction, chain, "BB");
    }
    double getFrequency(int direction, size_t chain, const std::string& part) const override
    {
        return std::stod(get(direction, part == "RF" ? "frequency" : "shift", chain));
    }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string& part) const override
    {
        return {part == "RF" ? SoapySDR::Range(50e6, 6e9) : SoapySDR::Range(-100e6, 100e6)};
    }

    void setSampleRate(int direction, size_t chain, double rate) override
    {
        set(direction, "rate", chain, rate);
    }
    double getSampleRate(int direction, size_t chain) const override
    {
        return std::stod(get(direction, "rate", chain));
    }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{1e5, 1e8}}; }
    /// The air keeps the setting, but has no such filter.
    void setBandwidth(int direction, size_t chain, double width) override
    {
        set(direction, "bandwidth", chain, width);
    }
    SoapySDR::RangeList getBandwidthRange(int, size_t) const override { return {{1e5, 1e8}}; }
    double getMasterClockRate() const override { return 200e6; }

    Names listClockSources() const override { return {"internal", "external"}; }
    void setClockSource(const std::string& source) override
    {
        set(SOAPY_SDR_TX, "clock_source", 0, source);
    }
    std::string getClockSource() const override { return get(SOAPY_SDR_TX, "clock_source", 0); }
    Names listTimeSources() const override { return {"internal", "external"}; }
    void setTimeSource(const std::string& source) override
    {
        set(SOAPY_SDR_TX, "time_source", 0, source);
    }
    std::string getTimeSource() const override { return get(SOAPY_SDR_TX, "time_source", 0); }

    bool hasHardwareTime(const std::string&) const override { return true; }
    long long getHardwareTime(const std::string& what) const override
    {
        return std::stoll(d_control.ask(line("time", what)));
    }
    void setHardwareTime(long long time, const std::string& what) override
    {
        d_control.ask(line("set_time", time, what));
    }

    Names listSensors() const override { return {"ref_locked"}; }
    Names listSensors(int, size_t) const override { return {"lo_locked"}; }
    SoapySDR::ArgInfo getSensorInfo(const std::string& name) const override
    {
        SoapySDR::ArgInfo info;
        info.key = info.name = name;
        info.type = SoapySDR::ArgInfo::BOOL;
        return info;
    }
    SoapySDR::ArgInfo getSensorInfo(int, size_t, const std::string& name) const override
    {
        return getSensorInfo(name);
    }
    std::string readSensor(const std::string& name) const override
    {
        return d_control.ask(line("sensor", name));
    }
    std::string readSensor(int, size_t, const std::string& name) const override
    {
        return readSensor(name);
    }

    /// An RTL-SDR's. The air keeps their values, which change nothing.
    SoapySDR::ArgInfoList getStreamArgsInfo(int, size_t) const override
    {
        return {argument("bufflen"), argument("buffers")};
    }
    SoapySDR::Stream* setupStream(int direction, const std::string& format,
                                  const std::vector<size_t>& chains,
                                  const Kwargs& arguments) override
    {
        if (format != SOAPY_SDR_CF32 || chains.size() > d_channels) {
            throw std::runtime_error(line("the virtual radio has", d_channels, "channels of fc32"));
        }
        if (is_channel(direction)) {
            return open_channel(chains);
        }
        for (const char* key : {"bufflen", "buffers"}) {
            if (arguments.count(key) != 0) {
                set(SOAPY_SDR_TX, key, 0, std::stoul(arguments.at(key)));
            }
        }
        d_streamed = chains.size();
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }
    void closeStream(SoapySDR::Stream* stream) override { delete channel_of(stream); }
    Names getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return 2000; }

    int activateStream(SoapySDR::Stream* stream, int, long long, size_t) override
    {
        return listen(stream, true);
    }
    int deactivateStream(SoapySDR::Stream* stream, int, long long) override
    {
        return listen(stream, false);
    }

    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t count, int& flags,
                    long long time, long timeout) override
    {
        std::vector<AirLink::Block> blocks(d_streamed);
        for (size_t chain = 0; chain < d_streamed; ++chain) {
            blocks[chain] = {buffers[chain], count * sizeof(std::complex<float>)};
        }
        const bool timed = (flags & SOAPY_SDR_HAS_TIME) != 0;
        const bool last = (flags & SOAPY_SDR_END_BURST) != 0;
        return outcome(d_stream, timeout, flags, time, [&] {
            return d_stream.ask(line("write", count, timed, time, last, timeout),
                                microseconds(timeout), blocks);
        });
    }

    int readStream(SoapySDR::Stream* stream, void* const* buffers, size_t count, int& flags,
                   long long& time, long timeout) override
    {
        AirLink& link = link_of(stream, d_stream);
        return outcome(link, timeout, flags, time, [&] {
            return link.ask(line("read", count, timeout), microseconds(timeout), {}, buffers[0],
                            count * sizeof(std::complex<float>));
        });
    }

    int readStreamStatus(SoapySDR::Stream*, size_t& chains, int& flags, long long& time,
                         long timeout) override
    {
        chains = 1;
        return outcome(d_status, timeout, flags, time, [&] {
            return d_status.ask(line("status", timeout), microseconds(timeout));
        });
    }

protected:
    /// Every reading and every change of a setting goes through this.
    virtual std::string ask_of_setting(const std::string& words) const
    {
        return d_control.ask(words);
    }

private:
    bool is_channel(int direction) const
    {
        return direction == SOAPY_SDR_RX && d_receive_channels > 0;
    }

    /// A receive channel's stream is a connection, which holds her station until it closes.
    SoapySDR::Stream* open_channel(const std::vector<size_t>& channels) const
    {
        if (channels.size() > 1) {
            throw std::runtime_error(
                "each receive channel of the virtual radio needs its own source");
        }
        const std::string row = std::to_string(channels.empty() ? 0 : channels[0]);
        std::unique_ptr<AirLink> link(new AirLink(link_to(d_address, row)));
        link->ask("claim as_channel");
        return reinterpret_cast<SoapySDR::Stream*>(link.release());
    }

    /// Null for the station's own stream.
    AirLink* channel_of(SoapySDR::Stream* stream)
    {
        const bool is_own = stream == reinterpret_cast<SoapySDR::Stream*>(this);
        return is_own ? nullptr : reinterpret_cast<AirLink*>(stream);
    }

    AirLink& link_of(SoapySDR::Stream* stream, AirLink& own)
    {
        AirLink* channel = channel_of(stream);
        return channel != nullptr ? *channel : own;
    }

    template <typename Value>
    void set(int direction, const char* name, size_t chain, const Value& value)
    {
        ask_of_setting(line(is_channel(direction) ? "set_channel" : "set", name, chain, value));
    }

    std::string get(int direction, const char* name, size_t chain) const
    {
        return ask_of_setting(line(is_channel(direction) ? "get_channel" : "get", name, chain));
    }

    /// UHD also calls this from a destructor, where an air that has gone must not throw.
    int listen(SoapySDR::Stream* stream, bool active)
    {
        int flags = 0;
        long long time = 0;
        AirLink& link = link_of(stream, d_control);
        outcome(link, 0, flags, time, [&] { return link.ask(line("listen", active)); });
        return 0;
    }

    /// Reads an answer of a Soapy code or a count, and a time. A lost air is one that is silent.
    template <typename Ask>
    int outcome(AirLink& asked, long timeout, int& flags, long long& time, const Ask& ask)
    {
        int code = SOAPY_SDR_TIMEOUT;
        try {
            std::istringstream(ask()) >> code >> time;
        } catch (const std::runtime_error&) {
            // The station is lost as a whole, so the air must not go on waiting for it.
            for (const AirLink* link : {&asked, &d_control, &d_stream, &d_status}) {
                link->hang_up();
            }
            std::this_thread::sleep_for(microseconds(timeout));
        }
        flags = SOAPY_SDR_HAS_TIME;
        return code;
    }

    Kwargs d_address;
    mutable AirLink d_control;
    AirLink d_stream;
    AirLink d_status;
    size_t d_channels;
    size_t d_receive_channels;
    size_t d_streamed = 0;
};

/// Whole MS/s only, a few filters, no digital shift, no time, and buffers of a fixed length.
class VirtualHackRf : public VirtualRadio
{
public:
    using VirtualRadio::VirtualRadio;

    Names listFrequencies(int, size_t) const override { return {"RF"}; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        SoapySDR::RangeList rates;
        for (int millions = 1; millions <= 20; ++millions) {
            rates.emplace_back(millions * 1e6, millions * 1e6);
        }
        return rates;
    }
    SoapySDR::RangeList getBandwidthRange(int, size_t) const override
    {
        return {{1.75e6, 1.75e6}, {2.5e6, 2.5e6}, {3.5e6, 3.5e6}, {5e6, 5e6}, {28e6, 28e6}};
    }
    bool hasHardwareTime(const std::string&) const override { return false; }
    SoapySDR::ArgInfoList getStreamArgsInfo(int, size_t) const override
    {
        return {argument("buffers")};
    }
};

SoapySDR::KwargsList find(const Kwargs& address)
{
    // UHD and SoapySDR share one open device among all who find it under the same keys.
    Kwargs found;
    try {
        found["token"] = link_to(address).token();
    } catch (const std::exception&) {
        return {};
    }
    for (const char* key : {"air", "station", "imitate", "patient", "board"}) {
        if (address.count(key) != 0) {
            found[key] = address.at(key);
        }
    }
    return {found};
}

SoapySDR::Device* make(const Kwargs& address)
{
    if (address.count("board") != 0) {
        return new OnWallClock<VirtualRadio>(address);
    }
    if (address.count("imitate") == 0) {
        return new VirtualRadio(address);
    }
    if (address.at("imitate") != "hackrf") {
        throw std::runtime_error("the virtual radio can imitate only a hackrf");
    }
    return new VirtualHackRf(address);
}

const SoapySDR::Registry registration("secprec", &find, &make, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace gr::secprec
