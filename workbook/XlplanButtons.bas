Option Explicit

' The public macros. Users put these names on buttons of their own.

Public Sub XlplanNewPlan()
    Click "new_plan", False
End Sub

Public Sub XlplanCheck()
    Click "check", True
End Sub

Public Sub XlplanPlanLots()
    Click "plan_lots", True
End Sub

Public Sub XlplanSequence()
    Click "sequence", True
End Sub

Public Sub XlplanSolve()
    Click "solve", True
End Sub

Public Sub XlplanPromise()
    Dim product As String, quantity As String
    product = InputBox("Which product is wanted?", "xlplan")
    If product = "" Then Exit Sub
    quantity = InputBox("How much of " & product & "?", "xlplan")
    If quantity <> "" Then Click "promise", True, Answer(product) & Answer(quantity)
End Sub

Public Sub XlplanCompare()
    Click "compare", True
End Sub

Public Sub XlplanExport()
    Click "export", True
End Sub

Public Sub XlplanBatch()
    Dim chosen As String
    chosen = XlplanChooseFolder()
    If chosen <> "" Then Click "batch", False, Answer(chosen)
End Sub

Public Sub XlplanStop()
    Click "stop", False
End Sub

Public Sub XlplanSelfTest()
    Click "self_test", False
End Sub

Private Sub Click(ByVal action As String, ByVal needsWorkbook As Boolean, Optional ByVal answers As String = "")
    On Error GoTo failed
    If ActiveWorkbook Is Nothing Then
        If needsWorkbook Then
            MsgBox "There is no workbook to plan. Open one and enable editing, or click New plan.", vbInformation, "xlplan"
            Exit Sub
        End If
        ' Python finds Excel through a workbook's window.
        Workbooks.Add
    End If
    RunPython "import xlplan.excel.buttons as buttons; buttons." & action & "('" & Coded(ActiveWorkbook.Name) & "'" & answers & ")"
    Exit Sub
failed:
    MsgBox "xlplan could not start Python: " & Err.Description & vbNewLine & "Run 'xlplan doctor' in a terminal.", vbExclamation, "xlplan"
End Sub

Private Function Answer(ByVal plain As String) As String
    Answer = ", '" & Coded(plain) & "'"
End Function

' Text goes through a shell and into Python's source, so it travels as hexadecimal UTF-16.
Private Function Coded(ByVal plain As String) As String
    Dim at As Long, digits As String
    For at = 1 To Len(plain)
        digits = digits & Right$("000" & Hex$(AscW(Mid$(plain, at, 1)) And 65535), 4)
    Next at
    Coded = digits
End Function
