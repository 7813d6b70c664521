/* The interface, and the schedule that steps the blocks. */
#include "blocks.h"

#define FLIGHT_TICKS_PER_S {{ graph.ticks_per_s | literal }}
#define FLIGHT_GRAIN {{ graph.grain }} /* it starts only at a multiple of this tick, when every block is due */
#define FLIGHT_TASKS {{ program.steps | length }}
#define FLIGHT_NOTHING_NEW UINT64_C(0x7ff800000000c1ea) /* a NaN that no arithmetic makes */

typedef union {
    uint64_t bits;
    double value;
} flight_word;

/* The last five members bound its copies and spans, as indices into pairs. */
typedef struct {
    int32_t every, mode, entered;
    bool runs_when_idle, stops_in_a_reset;
    int32_t gathered, scattered, own, wiped, end;
} flight_task;

static const flight_task tasks[FLIGHT_TASKS] = {
{% for step in program.steps %}
    { {{- step.row | join(", ") }}}, {{ step.address | comment -}}
{% endfor %}
};

/* To and from, for a copy; the start and the length, for a span. */
static const {{ "uint16_t" if graph.slots < 65536 else "int32_t" }} pairs[][2] = {
{% for first, second in program.pairs %}
    { {{- first }}, {{ second }}},
{% endfor %}
    {0, 0}
};

static const struct {
    int32_t slot;
    double value;
} first_values[] = {
{% for slot, value in program.first_values %}
    { {{- slot }}, {{ value }}},
{% endfor %}
    {-1, 0.0}
};
{% for step in program.steps %}

static void run_{{ step.field }}(flight_parameters *parameters, double *signals)
{
    {{ step.bus_type }} bus = {
{% for port in step.ports %}
        {{ port }},
{% endfor %}
    };
    {{ step.function }}({{ "&" if step.kind.is_pointed_to }}parameters->{{ step.field }}, &bus);
}
{% endfor %}

static void run_block(flight_state *state, int task)
{
    switch (task) {
{% for step in program.steps %}
    case {{ loop.index0 }}: run_{{ step.field }}(&state->parameters, state->signals); break;
{% endfor %}
    default: break;
    }
}

static void copy_pairs(double *signals, int first, int stop)
{
    for (int pair = first; pair < stop; pair++) {
        signals[pairs[pair][0]] = signals[pairs[pair][1]];
    }
}

static void fill_with(double *values, int count, double value)
{
    for (int place = 0; place < count; place++) {
        values[place] = value;
    }
}

static void restore_span(double *signals, int first, int count)
{
    fill_with(signals + first, count, 0.0);
    for (int each = 0; first_values[each].slot >= 0; each++) {
        if (first_values[each].slot >= first && first_values[each].slot < first + count) {
            signals[first_values[each].slot] = first_values[each].value;
        }
    }
}

/* A task of a mode that is not active rests at zero. */
static void run_task(flight_state *state, int number)
{
    const flight_task *task = &tasks[number];
    double *signals = state->signals;
    bool is_idle = {{ "task->mode >= 0 && signals[%s] != task->mode" % mode_signal if mode_signal else "false" }}, resets;

    if (is_idle && !task->runs_when_idle) {
        resets = signals[task->entered] == 0;
    } else {
        copy_pairs(signals, task->gathered, task->scattered);
        run_block(state, number);
        copy_pairs(signals, task->scattered, task->own);
        if (task->entered >= 0) {
            signals[task->entered] = 0.0;
        }
        resets = is_idle && signals[AT_diverged] != 0;
    }
    if (resets) {
        for (int pair = task->own; pair < task->wiped; pair++) {
            fill_with(signals + pairs[pair][0], pairs[pair][1], 0.0);
        }
        signals[AT_diverged] = 0.0;
        signals[task->entered] = 1.0;
    }
}

static double next_time_s(const flight_state *state)
{
    return (double)state->tick / FLIGHT_TICKS_PER_S;
}

/* A reset: each block loses its state when it is next due, and none runs while the computer is off. */
static void switch_computer(flight_state *state, bool is_off)
{
    state->off_until_tick = is_off ? INT64_MAX : state->tick + int_mod(-state->tick, FLIGHT_GRAIN);
    for (int task = 0; is_off && task < FLIGHT_TASKS; task++) {
        state->must_wipe[task] = tasks[task].stops_in_a_reset;
    }
}

/* The scenario's own commands, each once its tick has come. */
static void obey_timetable(flight_state *state)
{
{% if timetable %}
    static const flight_int ticks[] = { {{- timetable | join(", ") }}};

    for (; state->commands_made < {{ timetable | length }} && ticks[state->commands_made] <= state->tick; state->commands_made++) {
        switch (state->commands_made) {
{% for lines in timetable.values() %}
        case {{ loop.index0 }}:
{% for line in lines %}
            {{ line }}
{% endfor %}
            break;
{% endfor %}
        default: break;
        }
    }
{% else %}
    (void)state;
{% endif %}
}

static void run_tick(flight_state *state)
{
{% for register in registers %}
    if (state->tick >= state->blank_from_tick[{{ loop.index0 }}]) {
        fill_with({{ program.register_place(register) }}, {{ register.values | length }}, NAN);
    }
{% endfor %}
    state->signals[AT_tick] = (double)state->tick;
    state->signals[AT_time_s] = next_time_s(state);
    obey_timetable(state);
    for (int task = 0; task < FLIGHT_TASKS; task++) {
        if (tasks[task].every != 1 && state->tick % tasks[task].every != 0) {
            continue;
        }
        for (int pair = tasks[task].wiped; state->must_wipe[task] && pair < tasks[task].end; pair++) {
            restore_span(state->signals, pairs[pair][0], pairs[pair][1]);
        }
        state->must_wipe[task] = false;
        if (state->tick >= state->off_until_tick || !tasks[task].stops_in_a_reset) {
            run_task(state, task);
        }
    }
    state->tick++;
}
{% if registers %}

/* Returns whether the unit has anything new. */
static bool take_reading(double *latest, const double *reading, int count)
{
    bool is_new = false;

    for (int place = 0; place < count; place++) {
        flight_word word;
        word.value = reading[place];
        is_new = is_new || word.bits != FLIGHT_NOTHING_NEW;
    }
    for (int place = 0; is_new && place < count; place++) {
        latest[place] = reading[place];
    }
    return is_new;
}
{% endif %}

static void report(const flight_state *state, flight_commands *commands)
{
    const double *signals = state->signals;
    bool has_run = state->tick > state->first_tick;

    (void)signals;
    (void)has_run;
{% for drive in program.drives %}
    for (int place = 0; place < {{ program.size(drive.signal) }}; place++) {
        commands->{{ drive.name | identifier }}[place] = signals[{{ program.signals[drive.signal] }} + place];
    }
{% endfor %}
    commands->mode = {{ "(flight_mode)to_int(signals[%s])" % mode_signal if mode_signal else modes.values() | first }};
{% for each in program.watched %}
    commands->health.{{ each.unit | identifier }} = (flight_health)to_int(signals[{{ program.slot(graph.slot(each.item)) }}]);
{% endfor %}
{% for name, count in (("q_xyzw", 4), ("rate_radps", 3), ("sigma_rad", 3)) %}
    for (int place = 0; place < {{ count }}; place++) {
        commands->estimate.{{ name }}[place] = {{ "has_run ? signals[%s + place] : NAN" % program.signals[estimates[name]] if estimates else "NAN" }};
    }
{% endfor %}
}

void flight_init(flight_state *state)
{
    state->parameters = flight_default_parameters;
    restore_span(state->signals, 0, {{ graph.slots + 1 }});
    state->tick = state->first_tick = 0;
    state->time_s = 0.0;
    state->commands_made = 0;
    state->has_begun = false;
    for (int unit = 0; unit < {{ [1, registers | length] | max }}; unit++) {
        state->blank_from_tick[unit] = 0;
    }
    for (int task = 0; task < FLIGHT_TASKS; task++) {
        state->must_wipe[task] = false;
    }
    switch_computer(state, false);
    flight_upload_scenario_orbit(state);
}

void flight_clear(flight_readings *readings)
{
    flight_word word;

    word.bits = FLIGHT_NOTHING_NEW;
{% for register in registers %}
    fill_with(readings->{{ register.unit | identifier }}, {{ register.values | length }}, word.value);
{% else %}
    readings->unused = (char)(word.bits == 0);
{% endfor %}
}

flight_status flight_step(flight_state *state, double time_s, const flight_readings *readings, flight_commands *commands)
{
    flight_int tick;

    if (!(time_s >= (state->has_begun ? state->time_s : -0.5 * FLIGHT_STEP_S) && time_s - state->time_s <= {{ longest_gap_s | literal }})) {
        report(state, commands);
        return FLIGHT_BAD_TIME;
    }
    tick = larger_int(0, to_int(rint(time_s * FLIGHT_TICKS_PER_S)));
    if (!state->has_begun) {
        state->tick = state->first_tick = tick + int_mod(-tick, FLIGHT_GRAIN);
    }
    state->has_begun = true;
    state->time_s = time_s;
    for (flight_int skipped = state->tick; skipped < tick; skipped++) {
        run_tick(state);
    }
{% for register in registers %}
    if (take_reading({{ program.register_place(register) }}, readings->{{ register.unit | identifier }}, {{ register.values | length }})) {
        state->blank_from_tick[{{ loop.index0 }}] = smaller_int(state->tick, tick + 1) + {{ register.period_ticks }};
    }
{% else %}
    (void)readings;
{% endfor %}
    if (state->tick == tick) {
        run_tick(state);
    }
    report(state, commands);
    return FLIGHT_OK;
}

flight_status flight_command(flight_state *state, flight_order order)
{
    (void)state;
    switch (order) {
{% for order, lines in orders.items() %}
    case {{ order }}:
{% for line in lines %}
        {{ line }}
{% endfor %}
        return FLIGHT_OK;
{% endfor %}
    case FLIGHT_DO_NOTHING:
        return FLIGHT_OK;
    default:
        return FLIGHT_BAD_COMMAND;
    }
}

{% set lines = program.command_with("command", ["roll_deg * radian", "pitch_deg * radian", "yaw_deg * radian"]) %}
flight_status flight_command_attitude(flight_state *state, double roll_deg, double pitch_deg, double yaw_deg)
{
{% if lines %}
    const double radian = 0.017453292519943295;

    if (!(fabs(roll_deg) <= 180.0 && fabs(pitch_deg) <= 180.0 && fabs(yaw_deg) <= 180.0)) {
        return FLIGHT_BAD_COMMAND;
    }
{% for line in lines %}
    {{ line }}
{% endfor %}
    return FLIGHT_OK;
{% else %}
    (void)state, (void)roll_deg, (void)pitch_deg, (void)yaw_deg;
    return FLIGHT_BAD_COMMAND; /* no law here takes one */
{% endif %}
}

flight_status flight_command_point(flight_state *state, double latitude_deg, double longitude_deg, double altitude_m)
{
{% if program.site_functions %}
    flight_Vec3 site;

    if (!(fabs(latitude_deg) <= 90.0 && fabs(longitude_deg) <= 360.0 && fabs(altitude_m) <= 1e5)) {
        return FLIGHT_BAD_COMMAND;
    }
    site = {{ program.site_functions[1] }}(latitude_deg, longitude_deg, altitude_m);
{% for line in program.command_with("point", [program.site_functions[0] ~ "(next_time_s(state))", "site.at[0]", "site.at[1]", "site.at[2]"]) %}
    {{ line }}
{% endfor %}
    return FLIGHT_OK;
{% else %}
    (void)state, (void)latitude_deg, (void)longitude_deg, (void)altitude_m;
    return FLIGHT_BAD_COMMAND; /* no law here takes one */
{% endif %}
}

void flight_end_point(flight_state *state)
{
{% for line in program.command_with("point", ["0.0"] * 4) %}
    {{ line }}
{% else %}
    (void)state;
{% endfor %}
}

void flight_upload_orbit(flight_state *state, const double *rows, flight_int first_row, int count)
{
{% for table in program.tables() %}
    state->parameters.{{ table }}.samples = (flight_Array2){(double *)rows, count, 6};
    state->parameters.{{ table }}.extent[0] = (double)first_row;
    state->parameters.{{ table }}.extent[1] = rows ? count : 0;
{% else %}
    (void)state, (void)rows, (void)first_row, (void)count;
{% endfor %}
}
