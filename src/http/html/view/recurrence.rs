//! A job's schedule in words.
//!
//! Only the common shapes are put into words. Any other is shown as cron, which is better than a sentence that is
//! nearly right.

use crate::standard::Language;

/// Sunday is first, as in cron. Each has its name in cron, in Korean and in English.
const WEEKDAYS: [(&str, &str, &str); 7] = [
    ("SUN", "일요일", "Sundays"),
    ("MON", "월요일", "Mondays"),
    ("TUE", "화요일", "Tuesdays"),
    ("WED", "수요일", "Wednesdays"),
    ("THU", "목요일", "Thursdays"),
    ("FRI", "금요일", "Fridays"),
    ("SAT", "토요일", "Saturdays"),
];

/// `pattern` is valid cron with six fields, seconds first.
pub(crate) fn schedule_in_words(pattern: &str, language: Language) -> Option<String> {
    let fields: Vec<&str> = pattern.split_whitespace().collect();
    let (korean, english) = match fields[..] {
        [second, "*", "*", "*", "*", "*"] => each_minute(second)?,
        [second, minute, "*", "*", "*", "*"] => each_hour(number(second)?, minute)?,
        [second, minute, hour, "*", "*", "*"] => {
            let time = time_of_day(hour, minute, second)?;
            (format!("매일 {time}"), format!("Daily at {time}"))
        }
        [second, minute, hour, "*", "*", weekday] => {
            let time = time_of_day(hour, minute, second)?;
            let (_, day, days) = weekday_named(weekday)?;
            (format!("매주 {day} {time}"), format!("{days} at {time}"))
        }
        _ => return None,
    };
    Some(language.pick(korean, english))
}

/// In Korean and in English.
type Words = (String, String);

fn each_minute(second: &str) -> Option<Words> {
    if number(second).is_some() {
        return Some(("매분".into(), "Every minute".into()));
    }
    let seconds = even_step(second)?;
    Some((
        format!("{seconds}초마다"),
        format!("Every {seconds} seconds"),
    ))
}

fn each_hour(second: u8, minute: &str) -> Option<Words> {
    if let Some(minutes) = even_step(minute) {
        return Some((
            format!("{minutes}분마다"),
            format!("Every {minutes} minutes"),
        ));
    }
    let minute = number(minute)?;
    if second == 0 {
        return Some((
            format!("매시 {minute}분"),
            format!("Hourly, at minute {minute}"),
        ));
    }
    Some((
        format!("매시 {minute}분 {second}초"),
        format!("Hourly, at minute {minute} and {second} s"),
    ))
}

fn time_of_day(hour: &str, minute: &str, second: &str) -> Option<String> {
    let hour = number(hour)?;
    let minute = number(minute)?;
    match number(second)? {
        0 => Some(format!("{hour:02}:{minute:02}")),
        second => Some(format!("{hour:02}:{minute:02}:{second:02}")),
    }
}

fn weekday_named(field: &str) -> Option<(&'static str, &'static str, &'static str)> {
    if let Some(index) = number(field) {
        // Both 0 and 7 are Sunday.
        return Some(WEEKDAYS[usize::from(index) % WEEKDAYS.len()]);
    }
    let mut weekdays = WEEKDAYS.into_iter();
    weekdays.find(|(name, ..)| name.eq_ignore_ascii_case(field))
}

fn number(field: &str) -> Option<u8> {
    field.parse().ok()
}

/// The 5 of `*/5`. Cron starts again at 60, so `*/7` does not run at even intervals.
fn even_step(field: &str) -> Option<u8> {
    let step = number(field.strip_prefix("*/")?)?;
    (step > 1 && 60_u8.is_multiple_of(step)).then_some(step)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::Schedule;
    use crate::standard::Time;

    #[test]
    fn the_common_schedules_read_in_both_languages() {
        for (pattern, korean, english) in [
            ("*/10 * * * * *", "10초마다", "Every 10 seconds"),
            ("0 * * * * *", "매분", "Every minute"),
            ("0 */5 * * * *", "5분마다", "Every 5 minutes"),
            ("0 37 * * * *", "매시 37분", "Hourly, at minute 37"),
            (
                "30 7 * * * *",
                "매시 7분 30초",
                "Hourly, at minute 7 and 30 s",
            ),
            ("0 0 9 * * *", "매일 09:00", "Daily at 09:00"),
            ("5 0 9 * * *", "매일 09:00:05", "Daily at 09:00:05"),
            ("0 0 4 * * wed", "매주 수요일 04:00", "Wednesdays at 04:00"),
        ] {
            let words = |language| schedule_in_words(pattern, language).unwrap();
            assert_eq!(words(Language::Korean), korean);
            assert_eq!(words(Language::English), english);
        }
    }

    #[test]
    fn any_other_schedule_is_left_as_cron() {
        for pattern in [
            "0 */7 * * * *",
            "0 0 4 1-7 * WED",
            "0 0 9 * * MON-FRI",
            "0 0 9,18 * * *",
            "0 * 9 * * *",
            "0 * * * * MON",
            "0 0 9 * 1 *",
            "* 0 * * * *",
        ] {
            let words = schedule_in_words(pattern, Language::English);
            assert_eq!(words, None, "{pattern}");
        }
    }

    #[test]
    fn a_weekdays_number_names_the_day_on_which_the_job_runs() {
        let now: Time = "2021-09-12T00:30:00Z".parse().unwrap();
        for weekday in 0..=7 {
            let pattern = format!("0 0 4 * * {weekday}");
            let next = pattern.parse::<Schedule>().unwrap().next(now).unwrap();
            let expected = next.in_seoul().format("%As at %H:%M").to_string();
            let words = schedule_in_words(&pattern, Language::English);
            assert_eq!(words, Some(expected));
        }
    }
}
