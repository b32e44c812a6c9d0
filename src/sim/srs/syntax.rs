//! Which commands exist, who may give them, and where their parameters end.

/// How far the port is unlocked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Locked,
    Unlocked,
    Super,
    /// By code 0.
    Master,
}

const KNOWN: &str = "000 001 002 003 004 005 006 007 010 011 012 013 014 015 016 017 021 \
    100 101 102 103 104 105 106 107 108 109 10A 10B 10C 10D 110 111 112 113 114 115 116 117 118 \
    119 120 121 122 123 124 125 126 130 131 132 133 134 135 136 137 138 139 \
    200 201 202 203 204 205 210 211 212 213 214 215 216 217 219 220 221 222 223 224 225 226 227 \
    229 22A 230 250 251 252 260 298 299 29A 29B 29C 29D 2A0 \
    300 301 302 303 304 305 306 307 308 310 311 312 313 320 321 322 323 324 330 331 332 333 334 \
    335 336 337 338 339 33A 340 341 342 344 345 346 350 351 352 354 355 356 357 358 359 360 361 \
    362 363 364 365 366 367 368 369 36A 36B 36C 370 371 380 381 382 385 386 \
    400 401 402 403 404 405 406 407 408 409 40A 40B 40C 40D 410 411 412 414 415 416 417 418 419 \
    41A 420";
const FREE: &str = "001 005 114 135 136 137 138 252 299 29B";
const SUPER: &str = "100 103 104 105 10A 10B 10C 10D 110 111 112 201 202 203 204 205 364 365 367";
const ONE_KEY: &str = "014 015 021 214 215 219 220 250 251 298 330 331 332 339 344 345 346 354 \
    355 356 357 360 361 362 363 364 365 366 367 368 369 36A 36B 380 381 409 40A 40B 40C 411 417 418";
const UNTIL_D: &str = "106 107 108 109 10A 10B 110 111 112 113 114 115 \
    116 118 120 122 124 126 130 131 132 133 139 \
    200 201 202 203 204 205 210 211 212 217 221 222 223 229 22A 260 29A 306 333 370 385 386 400 \
    401 402 403 404 405 406 407 408 412 414 415 416 419 41A 420";
const TAKES_TEXT: &str = "116 118 120 122 124 126 130";

/// A command at the start of some input.
pub struct ParsedCommand<'a> {
    /// Without its `C` or `S`.
    pub name: String,
    pub needs: Level,
    /// Text is given as it is, and not in pairs of keys.
    pub is_plain: bool,
    pub parameters: &'a str,
    pub rest: &'a str,
}

pub fn read(input: &str) -> Option<ParsedCommand<'_>> {
    let name = input.get(1..4)?.to_ascii_uppercase();
    let is_in = |list: &str| list.split(' ').any(|it| it == name);
    let is_plain = input.starts_with(['S', 's']) && is_in(TAKES_TEXT);
    if !(is_plain || input.starts_with(['C', 'c']) && is_in(KNOWN)) {
        return None;
    }
    let after = &input[4..];
    let until = |ends: &[char]| after.split_once(ends).unwrap_or((after, ""));
    let (parameters, rest) = match name.as_str() {
        _ if is_plain => until(&['!']),
        "224" | "40D" | "410" => after.split_at_checked(2)?,
        "371" => after.split_at_checked(3)?,
        _ if is_in(ONE_KEY) => after.split_at_checked(1)?,
        _ if is_in(UNTIL_D) => until(&['D', 'd']),
        _ => ("", after),
    };
    let needs = match name.as_str() {
        "115" => Level::Master,
        _ if is_in(SUPER) => Level::Super,
        _ if is_in(FREE) => Level::Locked,
        _ => Level::Unlocked,
    };
    Some(ParsedCommand {
        name,
        needs,
        is_plain,
        parameters,
        rest,
    })
}

/// Whether `input` is a command, after any digits, that waits for nothing more.
pub fn is_finished(input: &str) -> bool {
    let input = input.trim_start_matches(|key: char| key.is_ascii_digit() || "* ".contains(key));
    // One that could take a further key would not leave it over.
    read(&format!("{input}0")).is_some_and(|call| matches!(call.rest, "0" | "D0" | "d0"))
}

impl ParsedCommand<'_> {
    /// The parameters as numbers, which `B` or a space separates.
    pub fn numbers(&self) -> Option<Vec<usize>> {
        let fields = self.parameters.split(['B', 'b', ' ']);
        let fields = fields.filter(|field| !field.is_empty());
        fields.map(|field| field.parse().ok()).collect()
    }

    pub fn number(&self) -> Option<usize> {
        self.numbers()?.first().copied()
    }

    /// The port that the first key names.
    pub fn port(&self) -> Option<usize> {
        self.parameters.get(..1)?.parse().ok().filter(|&n| n < 8)
    }

    pub fn text(&self) -> Option<String> {
        const PAIRS: [&str; 10] = [
            "0 =(+", "1.,/?", "2ABC@", "3DEF#", "4GHI$", "5JKL~", "6MNO%", "7PQRS", "8TUV*",
            "9WXYZ",
        ];
        if self.is_plain {
            return Some(self.parameters.to_owned());
        }
        let keys = self.parameters.chars().filter(|&key| key != ' ');
        let keys: Vec<u32> = keys.map(|key| key.to_digit(10)).collect::<Option<_>>()?;
        let letter = |pair: &[u32]| PAIRS[pair[0] as usize].chars().nth(*pair.get(1)? as usize);
        keys.chunks(2).map(letter).collect()
    }
}
